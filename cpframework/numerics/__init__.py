"""General maths. Every module here is public, but for the compiled `loops`."""
