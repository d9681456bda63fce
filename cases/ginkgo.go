package cases

import (
	"github.com/onsi/ginkgo/v2"

	"fsoetest/harness"
)

// Describe declares a Ginkgo spec for each of the cases, which has run carry it out.
// A case that neither passes nor fails is skipped with its verdict and reason,
// but for an inconclusive one, which must not leave a suite green.
func Describe(name string, selected []Case, run func(Case) harness.Result) bool {
	return ginkgo.Describe(name, ginkgo.Ordered, ginkgo.ContinueOnFailure, func() {
		for _, c := range selected {
			// With a context, Ginkgo lets an interrupted spec end by itself, and so leave the device safe.
			ginkgo.It(c.ID+": "+c.Title, func(ginkgo.SpecContext) {
				switch result := run(c); result.Verdict {
				case harness.Pass:
				case harness.Fail, harness.Inconclusive:
					ginkgo.Fail(result.Explain())
				default:
					ginkgo.Skip(string(result.Verdict) + ": " + result.Reason)
				}
			})
		}
	})
}
