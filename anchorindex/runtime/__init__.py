"""What every stage runs on: the kernel compiler, primitives, threads, memory and files."""
