"""Pictures of an episode: a window, frames, video and plots."""
