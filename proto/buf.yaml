version: v2
lint:
  use:
    - STANDARD
breaking:
  use:
    - FILE
  ignore:
    # Both of its ends come from one build.
    - covey/dashboard
