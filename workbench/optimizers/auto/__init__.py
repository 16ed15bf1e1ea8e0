"""The `auto` algorithm: surrogate-based well placement, feedback control and adjoint gradients."""
