"""JPEG files as quantized DCT coefficients, and back with their structure intact."""
