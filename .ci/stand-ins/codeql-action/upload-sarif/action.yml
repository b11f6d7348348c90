name: upload-sarif
description: Keeps the file, or refuses as a repository without code scanning does.
inputs:
  sarif_file: {}
  category: {}
runs:
  using: composite
  steps:
    - id: run
      shell: bash
      env:
        INPUT_SARIF_FILE: ${{ inputs.sarif_file }}
        INPUT_CATEGORY: ${{ inputs.category }}
      run: |
        [ ! -e "$STORE/refuse-uploads" ]
        mkdir -p "$STORE/uploads"
        cp "$INPUT_SARIF_FILE" "$(mktemp "$STORE/uploads/$INPUT_CATEGORY.XXXXXX")"
