"""A track as a GIF or an MP4."""

import importlib.util
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dopt_env.errors import DoptError, missing_extra
from dopt_env.files import written_whole
from dopt_env.render.history import History
from dopt_env.render.painter import FRAME_SIZE, Painter
from dopt_env.render.palette import Palette
from dopt_env.render.scene import Snapshot, Stage

Frames = Iterator[NDArray[np.uint8]]
_MOST_FRAMES = {".gif": 250, ".mp4": 600}
_LAST_FRAME_SECONDS = 1.5


def check_encoder(path: Path) -> None:
    if path.suffix.lower() != ".mp4":
        return
    if importlib.util.find_spec("imageio_ffmpeg") is None:
        raise missing_extra("An MP4 video (unlike a GIF)", "video")
    import imageio_ffmpeg

    try:
        imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise DoptError(f"an MP4 video needs ffmpeg: {error}") from None


def filmed_steps(path: Path, steps: int) -> list[int]:
    """Evenly spaced, with the first and the last: a long episode is sped up, not cut short."""
    stride = -(-steps // _MOST_FRAMES[path.suffix.lower()]) or 1
    return [*range(0, steps, stride), steps]


def write_video(
    path: Path, stage: Stage, track: Snapshot, report: Callable[[int], None] = lambda done: None
) -> None:
    steps = filmed_steps(path, len(track.outputs) - 1)
    rate = 10 if len(steps) <= 101 else 20 if len(steps) <= 251 else 30  # frames a second

    def frames() -> Frames:
        painter, history = Painter(stage), History(stage, track.at(0), track)
        for done, step in enumerate(steps):
            while history.step < step:
                history.add(track.at(history.step + 1))
            yield painter.pixels(history)
            report(done + 1)

    with written_whole(path) as partial:
        if path.suffix.lower() == ".gif":
            _write_gif(partial, frames(), len(steps), rate, Palette(stage))
        else:
            _write_mp4(partial, frames(), rate)


def _write_gif(path: Path, frames: Frames, count: int, rate: int, palette: Palette) -> None:
    images = map(palette.image, frames)
    durations = [1000 // rate] * (count - 1) + [round(1000 * _LAST_FRAME_SECONDS)]
    next(images).save(path, "GIF", save_all=True, append_images=images, duration=durations, loop=0)


def _write_mp4(path: Path, frames: Frames, rate: int) -> None:
    import imageio_ffmpeg

    writer = imageio_ffmpeg.write_frames(
        str(path.absolute()),  # ffmpeg would read a name such as "a:b.mp4" as a protocol.
        FRAME_SIZE,
        fps=rate,
        codec="libx264",
        quality=None,
        ffmpeg_log_level="error",
        output_params=["-crf", "22", "-preset", "veryfast", "-movflags", "+faststart"],
    )
    with closing(writer):
        writer.send(None)
        for frame in frames:
            writer.send(frame)
        for _ in range(round(rate * _LAST_FRAME_SECONDS)):
            writer.send(frame)
    if not path.exists() or not path.stat().st_size:
        raise DoptError("ffmpeg wrote no video; try a .gif")
