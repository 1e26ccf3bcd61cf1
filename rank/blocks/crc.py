"""CRC-32 from ISA-L, which is several times as fast as zlib's, where it is installed."""

try:
    from isal.isal_zlib import crc32
except ImportError:  # A cluster's workers and Windows on Arm do without it.
    from zlib import crc32  # type: ignore[assignment, unused-ignore]

__all__ = ["crc32"]
