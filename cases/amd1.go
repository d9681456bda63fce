package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

// The seven corrections of Amendment 1. Taking these rows in the ordinary way
// cannot tell an amended slave from one built to the 2010 text.
var amendment = []spec{
	{
		id: "amd1/RESET_OK", clause: "7.5.2.1", only: forSlaves, body: resetOKObeysTheRule,
		title: "the Session reply in RESET_OK obeys the collision rule",
	},
	sessionReplyCorrection("SESSION_STAY2", "7.5.3.1", sessionDone),
	sessionReplyCorrection("CONN_RESET2", "7.5.4.1", connectionBegun),
	sessionReplyCorrection("PARA_RESET2", "7.5.5.1", parameterBegun),
	sessionReplyCorrection("DATA_RESET2", "7.5.6.1", InData),
	{
		id: "amd1/SESSION_FAIL5", clause: "7.5.3.1", only: forSlaves, body: initSeqNoGoesBack,
		title: "SESSION_FAIL5 sets InitSeqNo back to 1",
	},
	{
		id: "amd1/CONN_STAY1", clause: "7.5.4.1", only: forSlaves, body: laterPartsAreStored, needs: []need{inParts(fsoe.Connection)},
		title: "CONN_STAY1 stores each part in ConnectionData",
	},
}

func sessionReplyCorrection(row, clause string, from Position) spec {
	return spec{
		id: "amd1/" + row, clause: clause, only: forSlaves, title: "the Session reply in " + row + " obeys the collision rule",
		body: func(t *T) {
			h := newHunt(t, from, previousCRC)
			c := h.next()
			if c == nil {
				h.giveUp()
			}
			t.Finding("%s", c)
			if !c.skipped {
				c.fail(t, "Amendment 1 has this reply take the next sequence number, as every other PDU does")
			}
			t.Finding("That is the amended behaviour; by the 2010 text the reply would have repeated the CRC_0.")
		},
	}
}

// resetOKObeysTheRule accepts both readings of the amended row, whose variable
// holds the CRC_0 of the slave's Reset PDU by its own table, and 0 by the master's.
func resetOKObeysTheRule(t *T) {
	h := newHunt(t, InReset, previousCRC, zeroCRC)
	var repeated []*collision
	avoided := false
	for len(h.targets) > 0 && (!avoided || h.steering()) {
		c := h.next()
		if c == nil {
			break
		}
		t.Finding("%s", c)
		if avoided = avoided || c.skipped; !c.skipped {
			repeated = append(repeated, c)
		}
	}
	switch {
	case avoided:
		t.Finding("Avoiding either value is a sound reading of the amended row; by the 2010 text the reply would avoid neither.")
	case len(repeated) == 2:
		repeated[1].fail(t, "the reply avoids neither the CRC_0 of the slave's Reset PDU nor 0; Amendment 1 has it obey the collision rule")
	default:
		h.giveUp()
	}
}

// initSeqNoGoesBack needs a row that checks a fresh CRC, with no Reset PDU before it that would mend the variable.
func initSeqNoGoesBack(t *T) {
	acknowledged := func() { Expect(t.Send(fsoe.CmdReset)).To(BeReset(fsoe.NoError)) }
	t.Attempt(func() {
		t.Given(func() {
			t.Reach(InReset)
			t.WalkOn(sessionBegun)
			acknowledged()

			t.WalkOn(sessionDone)
			Expect(t.Send(fsoe.CmdSession, Chained)).To(BeReset(fsoe.InvalidCommand, fsoe.InvalidCRC))
			t.WalkOn(sessionBegun)
		})
		reaction := t.Send(fsoe.CmdReset)
		if reaction.Reply != nil && reaction.Reply.Code() == fsoe.InvalidCRC {
			t.Finding("After SESSION_FAIL5 and a new session, a right Reset PDU was taken for a CRC error: InitSeqNo was left at 2, as in the 2010 text.")
		}
		Expect(reaction).To(BeReset(fsoe.NoError))
	})
	t.Finding("After SESSION_FAIL5 and a new session, with no Reset in between, a right Reset PDU was acknowledged with code 0. " +
		"A slave built to the letter of the 2010 text answers 4. Many older slaves answer 0 as well, so this is no evidence of the edition.")
}

func laterPartsAreStored(t *T) {
	t.Attempt(func() {
		t.Reach(connectionDone)
		reaction := t.Send(fsoe.CmdParameter)
		if reply := reaction.Reply; reply != nil && reply.IsReset(fsoe.InvalidConnID) {
			t.Finding("The right connection data was refused with code 3: the parts after the first were not stored in ConnectionData.")
			Expect(reaction).To(GoOnWith(fsoe.CmdParameter))
		}
		t.Given(func() { Expect(reaction).To(GoOnWith(fsoe.CmdParameter)) })
	})
	for octet := t.Width(); octet < ConnectionOctets; octet++ {
		code := fsoe.InvalidAddress
		if octet < AddressOffset {
			code = fsoe.InvalidConnID
		}
		refusesConnectionData(t, connectionDataWith(t, 8*octet+t.Random.IntN(8)), code)
	}
	t.Finding("The right connection data was accepted, and a wrong bit in each of the %d octets after the first part was refused: "+
		"the later parts are stored and checked.", ConnectionOctets-t.Width())
}

// refusesConnectionData offers wrong connection data, which a slave checks at the first Parameter PDU.
func refusesConnectionData(t *T, data []byte, code fsoe.Code) {
	t.Offering(data, nil, func() {
		t.Attempt(func() {
			t.Reach(connectionDone)
			Expect(t.Send(fsoe.CmdParameter)).To(BeReset(code))
		})
	})
}
