"""What identifies a release and the numbers it draws."""

__version__ = "0.4.0"

# Changes whenever a seed would give other draws: the generator, the use that any kernel
# makes of its normals, or the bins. Tallies of different streams are never added together.
STREAM = "philox4x32-10/xoshiro128++/box-muller-32/1"
