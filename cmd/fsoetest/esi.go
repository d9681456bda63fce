package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"fsoetest/harness"
	"fsoetest/harness/benchfile"
)

func newESICommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "esi BENCH.yaml",
		Short: "Write the ESI file that a controller needs for the ethercat-subdevice link",
		Long: `Write the ESI file of the SubDevice that fsoetest shows to a controller, for that
controller's configuration tool. It has the bench's lengths, watchdog and parameters,
and goes to standard output, or to a file that does not exist yet.`,
		Example: "  fsoetest esi bench.yaml --out fsoetest.xml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			config, err := benchfile.Load(args[0])
			if err != nil {
				return err
			}
			if config.Link.Type != benchfile.EtherCATSubDevice {
				return fmt.Errorf("%s has link.type %s; fsoetest is a SubDevice, and needs an ESI file, only with %s",
					args[0], config.Link.Type, benchfile.EtherCATSubDevice)
			}
			text, err := harness.SubDeviceESI(config)
			if err != nil {
				return err
			}
			return writeNew(cmd, out, text)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the file to write")
	return cmd
}
