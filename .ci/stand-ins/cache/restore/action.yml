name: restore
description: Restores the exact key, or the newest with the prefix.
inputs:
  path: {}
  key: {}
  restore-keys: {}
outputs:
  cache-hit:
    value: ${{ steps.run.outputs.cache-hit }}
runs:
  using: composite
  steps:
    - id: run
      shell: bash
      env:
        INPUT_PATH: ${{ inputs.path }}
        INPUT_KEY: ${{ inputs.key }}
        INPUT_RESTORE_KEYS: ${{ inputs.restore-keys }}
      run: |
        entry=$STORE/cache/${INPUT_KEY//\//_}
        if [ -d "$entry" ]; then
          echo cache-hit=true >> "$GITHUB_OUTPUT"
        elif [ -n "$INPUT_RESTORE_KEYS" ]; then
          entry=$(ls -dt "$STORE/cache/${INPUT_RESTORE_KEYS//\//_}"* 2> /dev/null | sed -n 1p || true)
        fi
        if [ -d "$entry" ]; then mkdir -p "$INPUT_PATH" && cp -R "$entry/." "$INPUT_PATH"; fi
