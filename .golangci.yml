version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert, unparam, nolintlint, gocognit]
  settings:
    gocognit:
      min-complexity: 30
    misspell:
      ignore-rules: [soem]
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      rules:
        fsoe:
          files: ["${base-path}/fsoe/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/fsoe]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        master:
          files: ["${base-path}/master/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/fsoe, fsoetest/master, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        slave:
          files: ["${base-path}/slave/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/fsoe, fsoetest/slave, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        ecat:
          files: ["${base-path}/ecat/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/ecat, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        harness:
          files: ["${base-path}/harness/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/fsoe, fsoetest/ecat, fsoetest/reports, fsoetest/harness, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        cases:
          files: ["${base-path}/cases/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/harness, fsoetest/master, fsoetest/slave, fsoetest/fsoe, fsoetest/cases, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        reports:
          files: ["${base-path}/reports/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/reports, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        fixtures:
          files: ["${base-path}/fixtures/**", "!$test"]
          list-mode: lax
          allow: [fsoetest/fsoe, fsoetest/ecat, fsoetest/fixtures, fsoetest/internal/clock]
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        clock:
          files: ["${base-path}/internal/clock/**", "!$test"]
          list-mode: lax
          allow: []
          deny: [{pkg: fsoetest/, desc: see docs/architecture.md}]
        pdf-in-one-place:
          files: ["!**/reports/internal/pdf/*.go"]
          deny:
            - pkg: github.com/jung-kurt/gofpdf
              desc: only reports/internal/pdf draws
  exclusions:
    rules:
      # Specs and their tests read best with the matchers unqualified.
      - path: ^cases/
        text: dot.imports
formatters:
  enable: [gofmt]
