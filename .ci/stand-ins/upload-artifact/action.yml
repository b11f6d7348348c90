name: upload-artifact
description: Keeps one file under a name.
inputs:
  name: {}
  path: {}
runs:
  using: composite
  steps:
    - id: run
      shell: bash
      env:
        INPUT_NAME: ${{ inputs.name }}
        INPUT_PATH: ${{ inputs.path }}
      run: |
        mkdir -p "$STORE/artifacts/$INPUT_NAME" && cp "$INPUT_PATH" "$STORE/artifacts/$INPUT_NAME"
