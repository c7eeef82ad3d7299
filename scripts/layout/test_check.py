"""Shows on small source trees that each rule of check.py can fail, and what it lets pass.

Run with `python3 -B -m unittest discover --start-directory scripts/layout`.
"""

import tempfile
import unittest
from pathlib import Path, PurePosixPath

import check


def faults(files: dict[str, str]) -> list[str]:
    """The faults of a crate of these files. Their `mod` lines are added here."""
    tree = dict(files)
    for name in files:
        module = PurePosixPath(name.removesuffix(".rs").removesuffix("/mod"))
        while module.name and module.name != "lib":
            parent = f"{module.parent}/mod.rs" if module.parent.name else "lib.rs"
            line = f"mod {module.name};\n"
            tree[parent] = line + tree.get(parent, "").replace(line, "")
            module = module.parent
    with tempfile.TemporaryDirectory() as folder:
        for name, code in tree.items():
            file = Path(folder, name)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(code, encoding="utf-8")
        return check.faults(Path(folder))


def one_import(user: str, used: str) -> list[str]:
    """The faults of a crate in which the file `user` imports a type from the file `used`."""
    path = used.removesuffix(".rs").replace("/", "::")
    return faults({user: f"use crate::{path}::Thing;", used: "pub struct Thing;"})


class Order(unittest.TestCase):
    def test_a_folder_may_use_an_earlier_one(self) -> None:
        self.assertEqual(one_import("load/obj.rs", "scene/mesh.rs"), [])

    def test_a_folder_may_not_use_a_later_one(self) -> None:
        self.assertEqual(
            one_import("scene/mesh.rs", "load/obj.rs"),
            ["scene/mesh.rs uses load/obj.rs, but load comes after scene"],
        )

    def test_render_has_an_order_inside(self) -> None:
        self.assertEqual(one_import("render/frame.rs", "render/plan/ground.rs"), [])
        (fault,) = one_import("render/plan/ground.rs", "render/frame.rs")
        self.assertIn("render/frame comes after render/plan", fault)

    def test_a_new_folder_needs_a_place(self) -> None:
        (fault,) = one_import("sound/mixer.rs", "scene/mesh.rs")
        self.assertIn("sound has no place in ORDER", fault)

    def test_every_way_to_name_a_file_counts(self) -> None:
        for code in (
            "fn f() { crate::load::obj::read() }",
            "use super::super::load::obj::read;",
            "use crate::{error::Error, load::{obj::{self, read as parse}}};",
            "use crate::load::obj::*;",
            "pub use crate::load::obj::read;",
            "use crate::read;",
        ):
            with self.subTest(code):
                root = "pub use load::obj::read;"
                files = {"scene/mesh.rs": code, "load/obj.rs": "", "error.rs": "", "lib.rs": root}
                (fault,) = faults(files)
                self.assertIn("scene/mesh.rs uses load/obj.rs", fault)

    def test_comments_strings_and_tests_do_not_count(self) -> None:
        for code in (
            "/// See [`crate::load::obj::read`].",
            'const HINT: &str = "crate::load::obj::read";',
            "#[cfg(test)]\nmod tests { use crate::load::obj::read; }",
        ):
            with self.subTest(code):
                self.assertEqual(faults({"scene/mesh.rs": code, "load/obj.rs": ""}), [])


class Rules(unittest.TestCase):
    def test_some_folders_may_not_use_an_earlier_one(self) -> None:
        for user, used in (
            ("gpu/image.rs", "scene/mesh.rs"),
            ("render/frame.rs", "vector/lines.rs"),
            ("d3d9/device.rs", "render/frame.rs"),
            ("d3d9/compile/token.rs", "gpu/image.rs"),
        ):
            with self.subTest(user):
                (fault,) = one_import(user, used)
                self.assertIn("must know nothing of", fault)

    def test_a_pass_may_use_what_passes_share_but_no_other_pass(self) -> None:
        self.assertEqual(one_import("render/passes/ink.rs", "render/passes/shared/context.rs"), [])
        (fault,) = one_import("render/passes/ink.rs", "render/passes/shade.rs")
        self.assertIn("uses the pass render/passes/shade.rs", fault)


class Circles(unittest.TestCase):
    def test_a_circle_is_named_once(self) -> None:
        files = {
            "load/a.rs": "use super::b::B;",
            "load/b.rs": "use super::c::C;",
            "load/c.rs": "use super::a::A;",
        }
        self.assertEqual(
            faults(files), ["a circle of imports: load/a.rs -> load/b.rs -> load/c.rs -> load/a.rs"]
        )

    def test_a_re_export_does_not_hide_one(self) -> None:
        files = {
            "load/mod.rs": "pub use self::a::A; pub use self::b::B;",
            "load/a.rs": "use super::B;",
            "load/b.rs": "use super::A;",
        }
        self.assertEqual(
            faults(files), ["a circle of imports: load/a.rs -> load/b.rs -> load/a.rs"]
        )

    def test_a_parent_that_defines_and_calls_is_in_one(self) -> None:
        child = {"load/a.rs": "use super::Shared;"}
        (fault,) = faults(child | {"load/mod.rs": "struct Shared; fn f() { a::read() }"})
        self.assertIn("load/a.rs -> load/mod.rs -> load/a.rs", fault)
        self.assertEqual(faults(child | {"load/mod.rs": "struct Shared; pub use a::read;"}), [])

    def test_a_visibility_is_no_import(self) -> None:
        files = {"load/mod.rs": "fn f() { a::f() }", "load/a.rs": "pub(in crate::load) fn f() {}"}
        self.assertEqual(faults(files), [])


class Methods(unittest.TestCase):
    def faults_of(self, name: str, code: str) -> list[str]:
        return faults({"scene/mesh.rs": "pub struct Mesh;", name: code})

    def test_they_may_not_lie_in_another_file(self) -> None:
        for code in (
            "use crate::scene::mesh::Mesh;\nimpl Mesh {}",
            "use crate::scene::mesh::*;\nimpl Mesh {}",
            "impl crate::scene::mesh::Mesh {}",
            "use crate::scene::mesh::Mesh;\nimpl<F: Fn() -> Vec<u8>> Mesh<F>\nwhere F: Copy {}",
        ):
            with self.subTest(code):
                self.assertEqual(
                    self.faults_of("load/obj.rs", code),
                    ["load/obj.rs gives methods to Mesh, which another file defines"],
                )

    def test_except_in_the_api(self) -> None:
        code = "use crate::scene::mesh::Mesh;\nimpl Mesh {}"
        self.assertEqual(self.faults_of("api/mesh.rs", code), [])

    def test_traits_and_own_types_are_free(self) -> None:
        for code in (
            "use crate::scene::mesh::Mesh;\nimpl From<Obj> for Mesh {}",
            "struct Mesh;\nimpl Mesh {}",
            "state! { Mesh { Solid, Wire } }\nimpl Mesh {}",
        ):
            with self.subTest(code):
                self.assertEqual(self.faults_of("load/obj.rs", code), [])
