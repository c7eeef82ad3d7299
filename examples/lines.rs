//! Prints a model's visible and hidden lines as CSV, with no GPU:
//! `cargo run --example lines -- [MODEL]`.

fn main() -> inkquad::Result<()> {
    let scene = inkquad::open(std::env::args_os().nth(1).unwrap_or("box".into()))?;
    println!("line,kind,hidden,x,y");
    for (number, line) in scene.lines(&scene.shot())?.iter().enumerate() {
        for [x, y] in &line.pixels {
            println!("{number},{:?},{},{x:.2},{y:.2}", line.kind, line.hidden);
        }
    }
    Ok(())
}
