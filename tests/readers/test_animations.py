"""Pillow and ffmpeg find in each animation the frames of the numbered PNGs, and their timing."""

import json

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageSequence
from program import INKQUAD, ProgramTest

Frames = NDArray[np.int16]


class Animations(ProgramTest):
    def numbered(self, job: str) -> Frames:
        self.inkquad(f"render {job} -o frames/")
        return np.array([self.picture(p) for p in sorted(self.folder.glob("frames/*"))], np.int16)

    def played(self, name: str) -> tuple[Frames, list[float]]:
        with Image.open(self.folder / name) as movie:
            self.assertEqual(movie.info["loop"], 0)
            frames = [frame.convert("RGBA") for frame in ImageSequence.Iterator(movie)]
        return np.array(frames, np.int16), [frame.info["duration"] for frame in frames]

    def test_gif_keeps_flat_colours_exact(self) -> None:
        job = "demo --size 160x120 --turntable 12 --fps 24"
        self.inkquad(f"render {job} -o a.gif")
        (frames, durations), drawn = self.played("a.gif"), self.numbered(job)
        self.assertEqual((len(frames), sum(durations), set(durations)), (12, 500, {40, 50}))
        self.assertLessEqual(len(np.unique(frames.reshape(-1, 4), axis=0)), 256)
        windows = np.lib.stride_tricks.sliding_window_view(drawn, (3, 5), axis=(1, 2))
        flat = (windows == windows[..., :1, :1]).all(axis=(3, 4, 5))
        error = np.abs(frames - drawn)
        self.assertGreater(len(np.unique(drawn[:, 1:-1, 2:-2][flat], axis=0)), 6)
        self.assertEqual(error[:, 1:-1, 2:-2][flat].max(), 0)
        self.assertLess(error.max(), 32)

    def test_transparent_gif_leaves_no_trail(self) -> None:
        job = "mascot --size 64 --animation jump --fps 8 --background transparent"
        self.inkquad(f"render {job} -o a.gif")
        frames, drawn = self.played("a.gif")[0], self.numbered(job)
        np.testing.assert_array_equal(frames[..., 3] > 0, drawn[..., 3] >= 128)

    def test_apng_is_exact_and_its_loop_has_no_doubled_frame(self) -> None:
        job = "mascot --size 64 --animation walk --fps 6 --background transparent"
        self.inkquad(f"render {job} -o a.apng")
        frames, durations = self.played("a.apng")
        np.testing.assert_array_equal(frames, self.numbered(job))
        np.testing.assert_allclose(durations, [1000 / 6] * 6)
        self.assertEqual(len({frame.tobytes() for frame in frames}), 6)

    def test_videos_have_the_frames_rate_and_colours(self) -> None:
        job = "teapot --size 95x63 --turntable 5 --fps 10 --background #2060c0"
        drawn = self.numbered(job)
        for name, width, height in [("a.mp4", 96, 64), ("a.webm", 95, 63)]:
            self.inkquad(f"render {job} -o {name}")
            probe = json.loads(self.call("ffprobe", "-of", "json", "-show_streams", name))
            self.assertEqual(probe["streams"][0]["r_frame_rate"], "10/1")
            raw = self.call("ffmpeg", "-i", name, "-f", "rawvideo", "-pix_fmt", "rgba", "-")
            frames = np.frombuffer(raw, np.uint8).reshape(5, height, width, 4)
            error = np.abs(frames[:, :63, :95] - drawn)
            self.assertLess(error.mean(), 3, name)
            self.assertLessEqual(error[:, 1, 1].max(), 3, name)

    def test_webm_keeps_transparency(self) -> None:
        self.inkquad("render sphere --size 64 --turntable 2 --background transparent -o a.webm")
        self.call("ffmpeg", "-c:v", "libvpx-vp9", "-i", "a.webm", "-frames:v", "1", "a.png")
        alpha = np.array(self.picture("a.png"))[..., 3]
        self.assertTrue(alpha[0, 0] < 3 and alpha[32, 32] > 252)

    def test_gnu_parallel_splits_a_job_into_the_same_bytes(self) -> None:
        job = "render mascot --size 64 --animation walk --turntable 8 --shadows on"
        self.inkquad(f"{job} -o whole/")
        each = [INKQUAD, *job.split(), "--validate", "-o", "split/", "--frames", "{}"]
        self.call("parallel", "--quote", *each, ":::", "0..2", "3", "4..6", "7..")
        whole, split = (
            {path.name: path.read_bytes() for path in (self.folder / name).iterdir()}
            for name in ("whole", "split")
        )
        self.assertEqual(len(set(whole.values())), 8)
        self.assertEqual(whole, split)
