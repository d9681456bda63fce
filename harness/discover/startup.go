package discover

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"fsoetest/ecat/esi"
	"fsoetest/ecat/maindevice"
)

// describedConfig holds what stands in for the device's own word.
func (d *Device) describedConfig() maindevice.Config {
	var config maindevice.Config
	if d.entry == nil {
		return config
	}
	for _, part := range d.parts {
		config.Fallback.Outputs = append(config.Fallback.Outputs, esi.OnBus(assigned(part.Outputs))...)
		config.Fallback.Inputs = append(config.Fallback.Inputs, esi.OnBus(assigned(part.Inputs))...)
	}
	config.SyncManagers = d.entry.SyncManagers
	return config
}

// Prepare sets the device up in PRE-OP for a bus cycle: its modules, the downloads of
// its ESI and then sdos, and its safety PDOs where they are not assigned by default.
// Mapping and Connections are then those in use.
func (d *Device) Prepare(ctx context.Context, cycle time.Duration, sdos []maindevice.SDO) (*maindevice.Process, error) {
	d.Notes = slices.DeleteFunc(d.Notes, func(note string) bool { return note == noteUnassigned })
	config := d.describedConfig()
	if d.modulesGiven {
		config.Modules = d.Modules
	}
	described := slices.Concat(d.downloads(esi.InitToPreOp), d.downloads(esi.PreOpToSafeOp))
	config.Cycle, config.DC, config.StartupSDOs = cycle, d.clockMode(cycle), slices.Concat(described, sdos)
	process, err := d.Configure(ctx, config)
	if err != nil {
		if len(described) > 0 {
			err = fmt.Errorf("%w (the first %d start-up SDOs are those of %s)", err, len(described), d.ESI)
		}
		return nil, err
	}
	if d.adopt(process.Mapping()); len(d.Connections) > 0 {
		return process, nil
	}
	outputs, inputs := assignment(d.parts)
	if len(connectionsIn("", outputs, inputs, nil)) == 0 || !d.assignable() {
		return process, nil
	}
	config.AssignOutputs, config.AssignInputs = indices(outputs), indices(inputs)
	if process, err = d.Configure(ctx, config); err != nil {
		return nil, err
	}
	d.adopt(process.Mapping())
	return process, nil
}

// assignable is false where the device chooses its PDOs itself, by its modules or its safety project.
func (d *Device) assignable() bool {
	return d.SII.Mailbox.Assignable || d.entry.CoE != nil && d.entry.CoE.PDOAssign
}

// Finish makes the downloads that the ESI asks for on the way to OP. Call it after each start.
func (d *Device) Finish(ctx context.Context) error {
	for _, sdo := range d.downloads(esi.SafeOpToOp) {
		if err := d.Download(ctx, sdo); err != nil {
			return fmt.Errorf("start-up SDO of %s: %w", d.ESI, err)
		}
	}
	return nil
}

func indices(pdos []esi.PDO) []uint16 {
	list := make([]uint16, len(pdos))
	for i, pdo := range pdos {
		list[i] = pdo.Index
	}
	return list
}

func (d *Device) downloads(at esi.Transition) []maindevice.SDO {
	var sdos []maindevice.SDO
	for _, part := range d.parts {
		for _, cmd := range part.InitCmds {
			if slices.Contains(cmd.Transitions, at) && len(cmd.Data) > 0 {
				sdos = append(sdos, maindevice.SDO{Index: cmd.Index, Subindex: cmd.Subindex, Data: cmd.Data, Complete: cmd.CompleteAccess})
			}
		}
	}
	return sdos
}

// clockMode does without distributed clocks where the ESI allows that: a PC's jitter makes drives leave OP.
func (d *Device) clockMode(cycle time.Duration) maindevice.DC {
	if d.entry == nil || len(d.entry.OpModes) == 0 {
		return maindevice.DC{}
	}
	modes := d.entry.OpModes
	chosen := max(0, slices.IndexFunc(modes, func(m esi.OpMode) bool { return m.AssignActivate == 0 }))
	for _, part := range d.parts {
		needed := func(m esi.OpMode) bool {
			return part.Module != nil && part.Module.OpMode != "" && m.Name == part.Module.OpMode
		}
		if i := slices.IndexFunc(modes, needed); i >= 0 {
			chosen = i
		}
	}
	return timesOf(modes[chosen], cmp.Or(cycle, time.Millisecond))
}

func timesOf(mode esi.OpMode, cycle time.Duration) maindevice.DC {
	if mode.AssignActivate == 0 {
		return maindevice.DC{}
	}
	sync0 := cmp.Or(mode.Sync0.Cycle, cycle)
	if factor := time.Duration(mode.Sync0.Factor); factor > 0 {
		sync0 = cycle * factor
	} else if factor < 0 {
		sync0 = cycle / -factor
	}
	sync1 := mode.Sync1.Cycle
	if factor := time.Duration(mode.Sync1.Factor); factor > 0 {
		sync1 = sync0 * factor
	} else if factor < 0 {
		sync1 = cycle * -factor
	}
	// The register counts from a SYNC0, and the next SYNC0 after it starts the count again.
	return maindevice.DC{AssignActivate: mode.AssignActivate, Sync0: sync0, Sync1: max(0, sync1-sync0) + max(0, mode.Sync1.Shift), Shift: mode.Sync0.Shift}
}
