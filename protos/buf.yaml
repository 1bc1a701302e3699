version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
  # Google's API, of which these files declare only a part.
  ignore:
    - google
