name: save
description: Saves a folder under a key.
inputs:
  path: {}
  key: {}
runs:
  using: composite
  steps:
    - id: run
      shell: bash
      env:
        INPUT_PATH: ${{ inputs.path }}
        INPUT_KEY: ${{ inputs.key }}
      run: |
        mkdir -p "$STORE/cache" && cp -RT "$INPUT_PATH" "$STORE/cache/${INPUT_KEY//\//_}"
