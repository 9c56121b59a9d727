"""The coordinator, its workers, and the Ray runtime that carries them."""
