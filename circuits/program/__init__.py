"""The witness program, which every form shares, and the witnesses that it makes."""
