package script

import (
	"bytes"
	"fmt"
	"slices"

	"fsoetest/fsoe"
)

// Exchange is one stimulus and what came of it.
type Exchange struct {
	// State is the one that the device was in.
	State fsoe.State
	// Sent is nil where the event was no PDU.
	Sent fsoe.PDU
	// Before is what the device showed until then. Reply is nil if it went on showing that.
	Before, Reply fsoe.PDU
	// Onward is the reply of a device that accepts Sent and goes on.
	Onward Want
}

// ReplyText describes the reply, or its absence.
func (e Exchange) ReplyText() string {
	if e.Reply == nil {
		return "no reply"
	}
	return e.Reply.String()
}

// Want describes a right reply.
type Want struct {
	// Commands lists the commands that are right, and Codes the reasons where that is Reset.
	Commands []fsoe.Command
	Codes    func(fsoe.Code) bool
	// Data has the length of the device's safe data. Free marks the octets that are the device's choice.
	Data []byte
	Free []bool
	// Payload is how many octets of Data mean something; the others are padding.
	Payload int
	// AnyConnID accepts every connection id but 0.
	ConnID    uint16
	AnyConnID bool
	// Context returns the context in which a reply's CRCs have to be right.
	Context func(reply fsoe.PDU) fsoe.Context
	// Text describes the right replies where one example would mislead.
	Text string
	// Lenient lets a reply pass whose only fault is Passable.
	Lenient bool
	// Source says where Data and ConnID come from, for the case that they differ.
	Source string
}

// Reset returns the Want for a Reset PDU of n data octets that gives one of codes.
func Reset(n int, codes ...fsoe.Code) Want {
	data := make([]byte, n)
	data[0] = byte(codes[0])
	return Want{
		Commands: []fsoe.Command{fsoe.CmdReset},
		Codes:    func(code fsoe.Code) bool { return slices.Contains(codes, code) },
		Data:     data, Payload: 1,
		Context: func(fsoe.PDU) fsoe.Context { return fsoe.Fresh() },
	}
}

// Free returns n marks, of which the first count are set.
func Free(n, count int) []bool {
	free := make([]bool, n)
	for i := range min(n, count) {
		free[i] = true
	}
	return free
}

// Field is the part of a reply that is wrong.
type Field uint8

// The fields, in the order in which they are checked.
const (
	NoReply Field = iota
	CommandField
	CRCField
	ConnIDField
	DataField
	// ZerosField is for padding and for the data of FailSafeData.
	ZerosField
)

// Mismatch says how a reply differs from a right one.
type Mismatch struct {
	Field Field
	// Expected is the right reply that is nearest to the actual one, and Text describes it.
	Expected fsoe.PDU
	Text     string
	// Several is set where Text describes more replies than Expected.
	Several bool
	Cause   string
}

// Check returns nil if reply is right in every field.
func (w Want) Check(reply fsoe.PDU) *Mismatch {
	expected := w.nearest(reply)
	if bytes.Equal(expected, reply) {
		return nil
	}
	m := &Mismatch{Expected: expected, Text: expected.String()}
	if m.Field, m.Cause = w.explain(expected, reply); w.Lenient && m.Passable() {
		return nil
	}
	if m.Several = w.Text != ""; m.Several {
		m.Text = w.Text
	}
	if m.Field <= CommandField && (slices.Contains(w.Free, true) || len(w.Commands) > 1) {
		m.Text += ", or the like with data of the device's choice"
	}
	return m
}

// nearest takes from reply whatever is the device's choice.
func (w Want) nearest(reply fsoe.PDU) fsoe.PDU {
	cmd, data, connID := w.Commands[0], bytes.Clone(w.Data), w.ConnID
	if reply != nil && slices.Contains(w.Commands, reply.Command()) {
		cmd = reply.Command()
		for i, free := range w.Free {
			if free && cmd != fsoe.CmdFailSafeData {
				data[i] = reply.Block(i / 2)[i%2]
			}
		}
		if w.Codes != nil && w.Codes(reply.Code()) {
			data[0] = byte(reply.Code())
		}
		if w.AnyConnID && reply.ConnID() != 0 {
			connID = reply.ConnID()
		}
	}
	pdu := fsoe.Build(len(data), cmd, data, connID)
	if reply != nil {
		pdu.SetCRC(0, reply.CRC(0)) // where more than one context is right, the reply's CRC_0 picks one
	}
	return pdu.Seal(w.Context(pdu))
}

func (w Want) explain(expected, reply fsoe.PDU) (Field, string) {
	switch {
	case reply == nil:
		return NoReply, "the device did not react to the event"
	case reply.Command() != expected.Command():
		return CommandField, explainCommand(expected, reply)
	case !reply.Valid(w.Context(reply)):
		return CRCField, reply.Diagnose(w.Context(reply))
	case reply.ConnID() != expected.ConnID():
		return ConnIDField, fmt.Sprintf("the connection id is 0x%04X, not 0x%04X%s", reply.ConnID(), expected.ConnID(), w.Source)
	}
	right, actual := expected.Data(), reply.Data()
	at := 0
	for at < len(right)-1 && right[at] == actual[at] {
		at++
	}
	switch {
	case reply.Command() == fsoe.CmdFailSafeData:
		return ZerosField, fmt.Sprintf("FailSafeData has to carry zeros, but data octet %d is 0x%02X", at, actual[at])
	case at >= w.Payload:
		return ZerosField, fmt.Sprintf("data octet %d is padding and has to be 0, but is 0x%02X", at, actual[at])
	case reply.Command() == fsoe.CmdReset:
		return DataField, fmt.Sprintf("the device gives code %v, where the table gives %v", reply.Code(), expected.Code())
	}
	return DataField, fmt.Sprintf("data octet %d is 0x%02X, not 0x%02X%s", at, actual[at], right[at], w.Source)
}

func explainCommand(expected, reply fsoe.PDU) string {
	switch {
	case reply.Command() == fsoe.CmdReset:
		return fmt.Sprintf("the device reset the connection with code %v", reply.Code())
	case expected.Command() == fsoe.CmdReset && reply.Command().Known():
		return "the device went on where it has to reset the connection"
	}
	return fmt.Sprintf("the command is %v, not %v", reply.Command(), expected.Command())
}

// Passable reports whether a start-up can go on after a reply with this
// mismatch. Stray bits where zeros belong are left to the cases that look for them.
func (m *Mismatch) Passable() bool { return m == nil || m.Field == ZerosField }

// DataReply returns the Want for a PDU of the Data state with n data octets.
func DataReply(n int, connID uint16, ctx func(fsoe.PDU) fsoe.Context) Want {
	return Want{
		Commands: []fsoe.Command{fsoe.CmdFailSafeData, fsoe.CmdProcessData},
		Data:     make([]byte, n), Free: Free(n, n), Payload: n, ConnID: connID, Context: ctx,
	}
}
