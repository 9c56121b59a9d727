"""Reading and writing model files: one module per format, over one tokenizer."""
