package cases

import (
	"fmt"
	"slices"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

// ending is a PDU that ends a connection in Data, with the tables' answer to it.
type ending struct {
	name    string
	cmd     fsoe.Command
	changes []Change
	answer  Matcher
}

func (e ending) send(t *T) Reaction { return t.Send(e.cmd, e.changes...) }

// endings has one for each row by which a PDU leads out of Data, since firmware has a path for each.
func endings(t *T) []ending {
	acknowledged, damaged, session := answerToReset(t), BeReset(fsoe.InvalidCRC), OpenASession()
	if t.IsMaster() {
		session = BeReset(fsoe.InvalidCommand)
	}
	all := []ending{
		{"a wrong CRC", fsoe.CmdProcessData, []Change{t.TestData(), WrongCRC}, damaged},
		{"a wrong connection id", fsoe.CmdFailSafeData, []Change{OtherConnID}, BeReset(fsoe.InvalidConnID)},
		{"an unknown command", t.UnknownCommand(), nil, BeReset(fsoe.UnknownCommand)},
		{"a Session PDU", fsoe.CmdSession, nil, session},
		{"a Reset PDU", fsoe.CmdReset, nil, acknowledged},
	}
	if codes := codesWithinTestData(t); len(codes) > 0 {
		all = append(all, ending{fmt.Sprintf("a Reset PDU with code %d", codes[0]), fsoe.CmdReset, []Change{resetCode(codes[0])}, acknowledged})
	}
	if t.IsMaster() {
		return all
	}
	return append(all,
		ending{"an unexpected command", fsoe.CmdParameter, nil, BeReset(fsoe.InvalidCommand)},
		ending{"a Reset PDU with a wrong CRC", fsoe.CmdReset, []Change{WrongCRC}, damaged},
		ending{"a Session PDU with a wrong CRC", fsoe.CmdSession, []Change{WrongCRC}, damaged},
	)
}

// errorCodes are those of Table 28 and the ends of the device's own range, the commonest first.
var errorCodes = []fsoe.Code{
	fsoe.WatchdogExpired, fsoe.InvalidCRC, fsoe.InvalidCommand, fsoe.UnknownCommand, fsoe.InvalidConnID, fsoe.InvalidAddress, fsoe.InvalidData,
	fsoe.InvalidCommParaLength, fsoe.InvalidCommPara, fsoe.InvalidAppParaLength, fsoe.InvalidAppPara, fsoe.DeviceSpecific, 0xFF,
}

// codesWithinTestData lists those that may be sent in Data, where a faulty device could take a code for safe data.
func codesWithinTestData(t *T) []fsoe.Code {
	return slices.DeleteFunc(slices.Clone(errorCodes), func(code fsoe.Code) bool { return byte(code)&^t.Device.TestData[0] != 0 })
}
