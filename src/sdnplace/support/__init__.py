"""What every package may use: array types, wording, guards, the clock and the compiler."""
