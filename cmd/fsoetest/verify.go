package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"fsoetest/reports"
)

const verifyScope = `An intact folder proves that its files belong together and were not damaged or
carelessly edited. It does not prove who made them, which device was on the bench
or that the verdicts are right: the sums are not signed, so whoever can change all
the files can renew them. Compare the sums with those on a signed copy of the PDF.`

func newVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify DIR",
		Short: "Check a stored run's sums, and its record against its trace",
		Long: "Check the sums of the files in DIR, and that every PDU which the record cites is in\nits frame of the trace.\n\n" +
			verifyScope + "\n\nThe exit code is 0 for an intact folder, whatever the run's verdict, 1 if a check\nfails, and 2 if DIR holds no finished run.",
		Example: "  fsoetest verify runs/firmware-1.4",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			v, err := reports.Verify(args[0])
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			printList(out, "Not checked", v.Notes)
			printList(out, args[0]+" is NOT intact", v.Problems)
			if len(v.Problems) > 0 {
				return exitError{code: exitDeviation}
			}
			fmt.Fprintf(out, "%s is intact: %d files match their sums, and %d cited PDUs are in the trace's %d frames.\n", args[0], v.Files, v.Citations, v.Frames)
			fmt.Fprintf(out, "The run's verdict is %s (%v).\n\n%s\n", v.Run.Verdict, v.Run.Total(), verifyScope)
			return nil
		},
	}
}
