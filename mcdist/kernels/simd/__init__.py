"""The lane type, small matrices in lanes, and how kernels are compiled and cached."""
