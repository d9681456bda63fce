package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"fsoetest/cases"
	"fsoetest/fsoe"
)

// listedCase is a case with the roles that it is for.
type listedCase struct {
	cases.Case
	Roles []string `json:"roles"`
}

func newListCommand() *cobra.Command {
	var role roleValue
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the cases: id, clause, and what each needs",
		Example: "  fsoetest list --role slave\n  fsoetest list --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			roles := []fsoe.Role{fsoe.Slave, fsoe.Master}
			if cmd.Flags().Changed("role") {
				roles = []fsoe.Role{fsoe.Role(role)}
			}
			listed := listCases(roles)
			if asJSON {
				encoder := json.NewEncoder(cmd.OutOrStdout())
				encoder.SetIndent("", "  ")
				encoder.SetEscapeHTML(false)
				return encoder.Encode(listed)
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "ID\tCLAUSE\tCHECKS THAT")
			for _, c := range listed {
				if len(c.Needs) > 0 {
					c.Title += " [needs " + strings.Join(c.Needs, ", ") + "]"
				}
				fmt.Fprintf(table, "%s\t%s\t%s\n", c.ID, c.Clause, c.Title)
			}
			return table.Flush()
		},
	}
	cmd.Flags().Var(&role, "role", "only the cases for a slave, or for a master")
	cmd.Flag("role").DefValue = "both"
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func listCases(roles []fsoe.Role) (listed []listedCase) {
	for _, role := range roles {
		for _, c := range cases.List(role) {
			at := slices.IndexFunc(listed, func(l listedCase) bool { return l.ID == c.ID })
			if at < 0 {
				at, listed = len(listed), append(listed, listedCase{Case: c})
			}
			listed[at].Roles = append(listed[at].Roles, role.String())
		}
	}
	return listed
}
