version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert, unparam, nolintlint, gocognit]
  settings:
    gocognit:
      min-complexity: 30
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      rules:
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
