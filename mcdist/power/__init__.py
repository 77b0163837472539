"""Power curves, and confidence intervals for a root near one."""
