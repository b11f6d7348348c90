name: download-artifact
description: Gives each matching artifact a folder.
inputs:
  pattern: {}
  path: {}
runs:
  using: composite
  steps:
    - id: run
      shell: bash
      env:
        INPUT_PATTERN: ${{ inputs.pattern }}
        INPUT_PATH: ${{ inputs.path }}
      run: |
        mkdir -p "$INPUT_PATH" && cp -R "$STORE"/artifacts/$INPUT_PATTERN "$INPUT_PATH"
