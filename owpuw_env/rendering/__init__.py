"""Frames of an episode, as text and as pictures. They are for people: they show the true cost."""

from owpuw_env.rendering.renderer import Renderer
from owpuw_env.rendering.scene import Beliefs, RecordedSimulator, Scene

__all__ = ["Beliefs", "RecordedSimulator", "Renderer", "Scene"]
