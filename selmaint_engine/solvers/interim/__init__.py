"""What `auto` does while its kernels are being compiled. Nothing here calls a kernel."""
