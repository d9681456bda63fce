package main

import (
	"github.com/spf13/cobra"

	"fsoetest/fixtures"
	"fsoetest/fsoe"
	"fsoetest/internal/builtin"
)

func init() { commands = append(commands, newDemoCommand) }

func newDemoCommand() *cobra.Command {
	var f runFlags
	var faultName string
	role := roleValue(fsoe.Slave)
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Test a built-in device on an emulated EtherCAT segment",
		Long:  "Test a built-in device on an emulated EtherCAT segment, on virtual time.\nIt needs no hardware, no file and no privilege.",
		Example: `  fsoetest demo
  fsoetest demo --role master
  fsoetest demo --fault DATA_FAIL1-ignored    # see a failure; selftest --list names the faults`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			rig := builtin.Rig{Device: fixtures.Default(fsoe.Role(role)), EtherCAT: true}
			if faultName != "" {
				fault, err := fixtures.FindFault(fsoe.Role(role), faultName)
				if err != nil {
					return err
				}
				rig.Device = fault.Spec
			}
			plan, err := f.plan(cmd, fsoe.Role(role))
			if err != nil {
				return err
			}
			rig.Device.Seed = plan.Seed
			bench, err := rig.Open(cmd.Context())
			if err != nil {
				return exitError{exitBench, err}
			}
			return f.carryOut(bench, plan)
		},
	}
	f.addTo(cmd)
	cmd.Flags().Var(&role, "role", "what the device is: slave or master")
	cmd.Flags().StringVar(&faultName, "fault", "", "plant a fault, by the name that selftest shows")
	return cmd
}
