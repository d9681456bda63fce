package nic

import (
	"errors"

	"github.com/mdlayher/packet"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"fsoetest/ecat"
)

// CountForeign starts counting the frames on an interface that are not EtherCAT, this
// computer's own included. stop ends that and returns their number.
func CountForeign(name string) (stop func() (int, error), err error) {
	const etherTypeAt = 12
	link, err := find(name)
	if err != nil {
		return nil, err
	}
	filter, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadAbsolute{Off: etherTypeAt, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: ecat.EtherType, SkipTrue: 1},
		bpf.RetConstant{Val: 1},
		bpf.RetConstant{Val: 0},
	})
	if err != nil {
		return nil, err
	}
	conn, err := listen(link, unix.ETH_P_ALL, &packet.Config{Filter: filter})
	if err != nil {
		return nil, err
	}
	return func() (int, error) {
		// Nobody reads the frames: the kernel counts those that overflow the queue too.
		stats, err := conn.Stats()
		if err = errors.Join(err, conn.Close()); err != nil {
			return 0, err
		}
		return int(stats.Packets), nil
	}, nil
}
