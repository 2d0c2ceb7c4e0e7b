"""How much room sorted anchors take."""

from ..kernels.search import SAMPLE_STEP


def position_bits(text_length: int) -> int:
    """⌈log2 n⌉, the bits that a position takes."""
    return max(1, (text_length - 1).bit_length())


def packed_position_bytes(count: int, width: int) -> int:
    """Whole words, and one more so that the last position can be read as a word."""
    return (count * width + 63) // 64 * 8 + 8


def sample_count(count: int) -> int:
    return -(-count // SAMPLE_STEP)
