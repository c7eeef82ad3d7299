//! The renderer against oracles that share no code with it: formulas, and ray casts on the CPU.

mod amd;
mod cast;
mod culling;
mod deform;
mod drivers;
mod edge_oracle;
mod fixture;
mod ink_styles;
mod layouts;
mod lines;
mod materials;
mod pens;
mod scenes;
mod search;
mod shading;
mod shadows;

mod toon;
