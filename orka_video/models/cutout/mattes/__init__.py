"""The last stage, run on demand: each source frame cut into its background and its objects' soft layers."""
