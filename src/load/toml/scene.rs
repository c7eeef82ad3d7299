//! Scene files: models with their places, and the lights, camera and style to see them by.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use glam::{DMat4, DQuat, DVec3, EulerRot};

use super::document::{TomlEntry, TomlFile, settings};
use super::style;
use super::units::{Unit, UnitConversion};
use crate::builtin;
use crate::error::{Error, Result};
use crate::load::clips::add_clips;
use crate::load::format::InputFormat;
use crate::load::merge::ModelInstance;
use crate::load::{assemble, files, limits, merge, model};
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::scene::names::{find_name, unknown_name};
use crate::settings::camera::Camera;
use crate::settings::motion::Motion;
use crate::settings::setting::{Kind, Settings, Value};
use crate::settings::style::Style;

const TOP_KEYS: &[&str] =
    &["version", "up", "units", "style", "camera", "motion", "light", "model"];
const FILE_KEYS: &[&str] = &["file", "clips"];

settings! {
    /// A `[[model]]` table, but for its keys that name files.
    struct ModelTable {
        "Model" {
            /// Where its origin goes
            position: [f64; 3] = [0.0; 3], "x,y,z";
            /// Degrees about the scene's X axis, then Y, then Z
            rotation: [f64; 3] = [0.0; 3], "x,y,z";
            /// One factor, or one for each axis
            scale: Scale = Scale(DVec3::ONE), "N|x,y,z";
            /// The unit that its file is in, where the file does not say or is wrong
            units: Option<Unit> = None, "UNIT";
            /// One opaque colour in place of its materials, textures and vertex colours
            color: Option<Color> = None, "#rrggbb";
            /// The clip that it plays in the scene's first clip
            animation: Option<String> = None, "NAME|INDEX";
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Scale(DVec3);

impl Value for Scale {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let factors = if text.contains(',') { Value::parse(text)? } else { [f64::parse(text)?; 3] };
        if factors.contains(&0.0) {
            return Err("it cannot be zero".to_owned());
        }
        Ok(Self(factors.into()))
    }

    fn show(&self) -> String {
        self.0.to_array().show()
    }
}

impl ModelTable {
    fn matrix(&self) -> DMat4 {
        let [x, y, z] = self.rotation.map(f64::to_radians);
        let rotation = DQuat::from_euler(EulerRot::ZYX, z, y, x);
        DMat4::from_scale_rotation_translation(self.scale.0, rotation, self.position.into())
    }
}

/// A scene file's models, in its own space, with its axes and its unit.
struct Assembly {
    instances: Vec<ModelInstance>,
    axes: DQuat,
    metres_per_unit: Option<f64>,
}

/// Reads each file once, however often it is named.
struct SceneReader {
    models: Vec<Scene>,
    /// By the file, and the file of clips that was added to it.
    assemblies: HashMap<(PathBuf, Option<PathBuf>), Rc<Assembly>>,
    scene_files: Vec<PathBuf>,
    warnings: Vec<String>,
}

pub(crate) fn load(path: &Path) -> Result<Scene> {
    let document = TomlFile::read(path)?;
    let entries = document.entries();
    if entries.iter().all(|entry| !entry.name.starts_with("model")) {
        return Err(Error::input(
            path,
            "it has no [[model]]; if it is a style, give it to --style",
        ));
    }
    let mut scene = without_models(&entries)?;
    let (models, assemblies, scene_files, warnings) = Default::default();
    let mut reader = SceneReader { models, assemblies, scene_files, warnings };
    let assembly = reader.assembly(&entries, &[files::identity(path)])?;
    scene.sources.extend(reader.scene_files);
    scene.warnings.extend(reader.warnings);
    scene.metres_per_unit = assembly.metres_per_unit;
    merge::merge(&mut scene, reader.models, &assembly.instances)
        .map_err(|cause| Error::input(path, cause))?;
    Ok(scene)
}

/// Everything but the models.
fn without_models(entries: &[TomlEntry]) -> Result<Scene> {
    let mut scene = Scene::default();
    let mut style = Style::default();
    for entry in entries {
        match entry.name.as_str() {
            "model" | "units" => {}
            "up" => set_up(entry, &mut scene)?,
            "camera" => scene.shot.camera = settings(&entry.table()?)?,
            "motion" => scene.shot.motion = settings(&entry.table()?)?,
            "style" if entry.is_table() => {
                style = style::from_entries(&entry.table()?, &[], &mut scene.sources)?;
            }
            "style" => style = style::referred(entry, &[], &mut scene.sources)?,
            "light" => {
                scene.scene_file_lights = style::lights(entry)?;
                scene.lit(Style::default()).named_lights().map_err(|error| entry.error(error))?;
            }
            name if Style::find(name).is_some() => {
                return Err(entry.error("it belongs under [style]"));
            }
            name if Camera::find(name).is_some() => {
                return Err(entry.error("it belongs under [camera]"));
            }
            name if Motion::find(name).is_some() => {
                return Err(entry.error("it belongs under [motion]"));
            }
            _ => entry.set(&mut scene.shot, TOP_KEYS)?,
        }
    }
    scene.shot.style = scene.lit(style);
    Ok(scene)
}

fn set_up(entry: &TomlEntry, scene: &mut Scene) -> Result<()> {
    match entry.text() {
        Ok("y" | "Y") => {}
        Ok("z" | "Z") => assemble::set_z_up(scene),
        _ => return Err(entry.error("expected \"y\" or \"z\"")),
    }
    Ok(())
}

/// The turn from Y up and Z to the front, to the scene's own axes.
fn axes_of(scene: &Scene) -> DQuat {
    DQuat::from_rotation_axes(scene.up.cross(scene.front), scene.up, scene.front)
}

impl SceneReader {
    fn assembly(&mut self, entries: &[TomlEntry], chain: &[PathBuf]) -> Result<Assembly> {
        let mut oriented = Scene::default();
        let named = |name: &'static str| entries.iter().filter(move |entry| entry.name == name);
        named("up").try_for_each(|entry| set_up(entry, &mut oriented))?;
        let unit_of = |entry: &TomlEntry| Unit::parse(entry.text()?).map_err(|it| entry.error(it));
        let metres_per_unit = named("units").map(unit_of).next().transpose()?.map(Unit::metres);
        let mut conversion = UnitConversion::new(metres_per_unit);
        let mut assembly =
            Assembly { instances: Vec::new(), axes: axes_of(&oriented), metres_per_unit };
        for entry in named("model") {
            let tables = entry.tables().ok_or_else(|| entry.error("expected [[model]] tables"))?;
            for (index, table) in tables.iter().enumerate() {
                let missing =
                    || entry.error_in(table, format!("model {} has no `file`", index + 1));
                let file = table.iter().find(|each| each.name == "file").ok_or_else(missing);
                let mut model = ModelTable::default();
                let mut others =
                    table.iter().filter(|each| !FILE_KEYS.contains(&each.name.as_str()));
                others.try_for_each(|each| each.set(&mut model, FILE_KEYS))?;
                let (file, clips) = (file?, table.iter().find(|each| each.name == "clips"));
                let inner = self.named_assembly(file, clips, chain)?;
                let key = |name: &str| table.iter().find(|each| each.name == name);
                if let Some(units) = key("units").filter(|_| metres_per_unit.is_none()) {
                    return Err(
                        units.error("the scene needs a unit too, as `units = \"m\"` at its top")
                    );
                }
                let (name, unit) =
                    (file.text()?, model.units.map(Unit::metres).or(inner.metres_per_unit));
                let is_scaled =
                    key("scale").is_some() || builtin::NAMES.contains(&&*name.to_lowercase());
                model.scale.0 *= conversion.factor(name, unit, is_scaled);
                self.place(&inner, &model, &mut assembly).map_err(|error| file.error(error))?;
                limits::check(assembly.instances.len(), limits::SCENE_MODELS, "models")
                    .map_err(|cause| entry.error(cause))?;
            }
        }
        self.warnings.extend(conversion.into_warnings());
        Ok(assembly)
    }

    fn place(&self, inner: &Assembly, model: &ModelTable, assembly: &mut Assembly) -> Result<()> {
        let matrix = model.matrix() * DMat4::from_quat(assembly.axes * inner.axes.inverse());
        for instance in &inner.instances {
            let clips = &self.models[instance.model].clips;
            let names: Vec<&str> = clips.iter().map(|clip| clip.name.as_str()).collect();
            let find = |wanted: &String| {
                find_name(wanted, &names).ok_or_else(|| unknown_name("animation", wanted, &names))
            };
            assembly.instances.push(ModelInstance {
                model: instance.model,
                matrix: matrix * instance.matrix,
                color: model.color.or(instance.color),
                clip: model.animation.as_ref().map(find).transpose()?.or(instance.clip),
            });
        }
        Ok(())
    }

    /// What a `file` key stands for: one model, or all those of another scene file.
    fn named_assembly(
        &mut self,
        file: &TomlEntry,
        clips: Option<&TomlEntry>,
        chain: &[PathBuf],
    ) -> Result<Rc<Assembly>> {
        let name = &*file.text()?.to_lowercase();
        let is_builtin = builtin::NAMES.contains(&name);
        let path = match if is_builtin { Ok(name.into()) } else { file.file() } {
            Err(_) if files::is_bare_name(name) && !name.contains(char::is_control) => {
                return Err(file.error(format!("`{name}`: {}", builtin::unknown(name))));
            }
            path => path?,
        };
        let identity = if is_builtin { path.clone() } else { files::identity(&path) };
        let key = (identity, clips.map(TomlEntry::file).transpose()?);
        if let Some(assembly) = self.assemblies.get(&key) {
            return Ok(assembly.clone());
        }
        let assembly =
            if !is_builtin && model::format_of(&path).is_ok_and(|it| it == InputFormat::Toml) {
                clips.map_or(Ok(()), |clips| {
                    Err(clips.error("only a model can take clips, not a scene"))
                })?;
                let chain = file.follow(&path, chain)?;
                self.scene_files.push(path.clone());
                self.assembly(&TomlFile::read(&path)?.entries(), &chain)?
            } else {
                let model = builtin::by_name(name).map_or_else(|| model::load(&path), Ok);
                let mut model = model.map_err(|error| file.error(error))?;
                if let Some((entry, path)) = clips.zip(key.1.as_ref()) {
                    add_clips(&mut model, path).map_err(|error| entry.error(error))?;
                }
                self.add(model, &path)
            };
        Ok(self.assemblies.entry(key).or_insert(Rc::new(assembly)).clone())
    }

    fn add(&mut self, mut model: Scene, path: &Path) -> Assembly {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        // So that a style can single out a model whose format has no materials.
        for material in model.materials.iter_mut().filter(|material| material.name.is_empty()) {
            material.name = name.to_string();
        }
        model
            .warnings
            .iter_mut()
            .for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        let (axes, metres_per_unit) = (axes_of(&model), model.metres_per_unit);
        let instance = ModelInstance {
            model: self.models.len(),
            matrix: DMat4::IDENTITY,
            color: None,
            clip: None,
        };
        self.models.push(model);
        Assembly { instances: vec![instance], axes, metres_per_unit }
    }
}
