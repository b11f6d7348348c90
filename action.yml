name: kiki
description: Prove or refute the assertions of a C repository, and fail when a change breaks a proof
author: The kiki authors
branding:
  icon: check-circle
  color: green

inputs:
  paths:
    description: Files and folders to scan, one a line. By default those of kiki.toml, or the whole repository.
  base:
    description: >-
      Fail only on what got worse since this git reference. `auto` takes the commit that a pull request, merge group
      or push builds on; `none` judges every finding.
    default: auto
  baseline:
    description: A JSON report to compare with, in place of `base`.
  fail-on:
    description: The gate level. `violated` (kiki's default), `possible`, `unknown` or `never`.
  checks:
    description: Operations to check beside assertions. `all`, or some of `bounds,pointer,overflow,div-by-zero,shift`.
  timeout:
    description: Seconds for each entry.
  max-time:
    description: Seconds for the whole scan.
  max-memory:
    description: Mebibytes for the whole scan.
  args:
    description: More arguments for kiki, one a line. No shell reads them.
  category:
    description: The code scanning category. Give each scan of one commit its own.
    default: kiki
  upload:
    description: "Whether to upload SARIF to code scanning, which needs `security-events: write`."
    default: "true"
  shard:
    description: "`I/N`: scan this share, and leave the alerts and the gate to a job that sets `merge`."
  merge:
    description: A folder with the JSON reports of all shards, to join in place of scanning.
  binary:
    description: The path of a kiki to use, in place of installing one.

outputs:
  violated:
    description: The number of violated properties.
    value: ${{ steps.scan.outputs.violated }}
  possible:
    description: The number of possible failures.
    value: ${{ steps.scan.outputs.possible }}
  unknown:
    description: The number of undecided properties.
    value: ${{ steps.scan.outputs.unknown }}
  assumed:
    description: The number of assumed preconditions.
    value: ${{ steps.scan.outputs.assumed }}
  proved:
    description: The number of proved properties.
    value: ${{ steps.scan.outputs.proved }}
  worse:
    description: The number of properties that got worse since the base.
    value: ${{ steps.scan.outputs.worse }}
  failed-files:
    description: The number of files that could not be checked.
    value: ${{ steps.scan.outputs.failed_files }}
  sarif:
    description: The path of the SARIF report.
    value: ${{ steps.scan.outputs.sarif }}
  json:
    description: The path of the JSON report.
    value: ${{ steps.scan.outputs.json }}
  exit-code:
    description: kiki's exit code. 0 if the gate passes, 1 if it fails, 2 if kiki could not do its job.
    value: ${{ steps.scan.outputs.code }}

runs:
  using: composite
  steps:
    - id: build
      name: Name the build
      shell: bash
      run: |
        name=$(bash "$GITHUB_ACTION_PATH/.github/action/build-name.sh")
        echo "name=$name" >> "$GITHUB_OUTPUT"

    - id: restore
      name: Restore kiki
      if: inputs.binary == ''
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/kiki/bin
        key: ${{ steps.build.outputs.name }}

    - name: Install kiki
      if: inputs.binary == '' && steps.restore.outputs.cache-hit != 'true'
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
      run: bash "$GITHUB_ACTION_PATH/.github/action/install.sh" "$RUNNER_TEMP/kiki"

    # Saved at once, since actions/cache by itself saves nothing after a red gate.
    - name: Save kiki
      if: inputs.binary == '' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/kiki/bin
        key: ${{ steps.build.outputs.name }}

    - id: results
      name: Restore results
      if: inputs.merge == ''
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/kiki/cache
        key: results-${{ steps.build.outputs.name }}-${{ inputs.category }}-${{ inputs.shard }}-${{ github.sha }}
        restore-keys: results-${{ steps.build.outputs.name }}-${{ inputs.category }}-${{ inputs.shard }}-

    - id: scan
      name: Scan
      shell: bash
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_CHECKS: ${{ inputs.checks }}
        INPUT_TIMEOUT: ${{ inputs.timeout }}
        INPUT_MAX_TIME: ${{ inputs.max-time }}
        INPUT_MAX_MEMORY: ${{ inputs.max-memory }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_MERGE: ${{ inputs.merge }}
        INPUT_BINARY: ${{ inputs.binary }}
        EVENT_BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
        DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
      run: bash "$GITHUB_ACTION_PATH/.github/action/scan.sh" "$RUNNER_TEMP/kiki"

    - name: Save results
      if: inputs.merge == '' && steps.results.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/kiki/cache
        key: results-${{ steps.build.outputs.name }}-${{ inputs.category }}-${{ inputs.shard }}-${{ github.sha }}

    # Uploading part of a scan would close the alerts that it lacks. A merge queue's branch shows no alerts, and may
    # be gone before the upload ends.
    - id: upload
      name: Upload SARIF
      if: >-
        inputs.upload == 'true' && steps.scan.outputs.whole == 'true' &&
        github.event_name != 'merge_group' && !startsWith(github.ref, 'refs/heads/gh-readonly-queue/')
      continue-on-error: true
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.scan.outputs.sarif }}
        category: ${{ inputs.category }}

    - name: Explain a refused upload
      if: steps.upload.outcome == 'failure'
      shell: bash
      run: |
        echo "::warning title=kiki::The SARIF upload failed, which does not affect the gate." \
          "Enable code scanning and grant 'security-events: write' and 'actions: read', or set 'upload: false'."

    - name: Gate
      shell: bash
      env:
        CODE: ${{ steps.scan.outputs.code }}
        SHARD: ${{ inputs.shard }}
      run: |
        if [ -n "$SHARD" ] && [ "$CODE" = 1 ]; then exit 0; fi
        exit "${CODE:-2}"
