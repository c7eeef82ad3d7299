"""vpype, which plotter owners pass every drawing through, finds the layers and the paper."""

import vpype
from program import ProgramTest

MM = vpype.convert_length("1mm")


class Svg(ProgramTest):
    def read(self, job: str) -> vpype.Document:
        self.inkquad(f"render {job} -o a.svg")
        return vpype.read_multilayer_svg(str(self.folder / "a.svg"), quantization=0.1)

    def test_each_kind_of_line_is_a_layer(self) -> None:
        layers = self.read("cylinder --hidden-lines dashed").layers
        names = {n: layers[n].property(vpype.METADATA_FIELD_NAME) for n in layers if len(layers[n])}
        self.assertEqual(names, {1: "1 Silhouettes", 3: "3 Creases", 7: "7 Hidden"})

    def test_a_cube_seen_face_on_is_one_square_inside_the_margins(self) -> None:
        (self.folder / "cube.obj").write_text(
            "".join(f"v {i & 1} {i >> 1 & 1} {i >> 2}\n" for i in range(8))
            + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n"
        )
        drawing = self.read("cube.obj --ortho --orbit 0,0 --paper 200x100 --margin 10")
        self.assertEqual([round(side / MM) for side in drawing.page_size], [200, 100])
        self.assertEqual(sum(len(layer) for layer in drawing.layers.values()), 1)
        left, top, right, bottom = (edge / MM for edge in drawing.bounds())
        self.assertEqual((round(top, 2), round(bottom, 2)), (10, 90))
        self.assertAlmostEqual(right - left, bottom - top, delta=0.05)
        self.assertAlmostEqual(drawing.length() / MM, 4 * (right - left), delta=0.2)
