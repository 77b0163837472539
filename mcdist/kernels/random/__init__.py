"""Streams of random words, and the normals that are made of them."""
