package fsoe

// Sequence is a sequence number. It enters the CRCs but is never sent.
type Sequence uint16

// Next returns the number after s. Zero is left out (7.1.3.4).
func (s Sequence) Next() Sequence {
	if s == 0xFFFF {
		return 1
	}
	return s + 1
}

// Context is what a PDU's CRCs depend on beyond the PDU itself.
type Context struct {
	LastCRC  CRC // CRC_0 of the PDU that this one answers
	Sequence Sequence
}

// Fresh returns the context of every Reset PDU and of a master's first Session PDU.
func Fresh() Context { return Context{Sequence: 1} }

// Avoiding applies the collision rule (7.1.3.4): it returns ctx with the first
// sequence number for which p's CRC_0 differs from previous.
func (ctx Context) Avoiding(p PDU, previous CRC) Context {
	for p.RightCRC(0, ctx) == previous {
		ctx.Sequence = ctx.Sequence.Next()
	}
	return ctx
}

// Chain follows the inherited CRCs and sequence numbers of both directions of
// a connection. The zero value is a connection that has just been reset.
type Chain struct {
	crc      [2]CRC      // by Role: CRC_0 of its latest PDU
	sequence [2]Sequence // by Role: the number that its latest PDU used
}

// Previous returns CRC_0 of the sender's latest PDU.
func (c *Chain) Previous(sender Role) CRC { return c.crc[sender] }

// Plain returns the context of the sender's next PDU, before the collision rule.
func (c *Chain) Plain(sender Role) Context {
	return Context{LastCRC: c.crc[sender.Other()], Sequence: c.sequence[sender].Next()}
}

// Context returns the context in which p is right as the sender's next PDU.
func (c *Chain) Context(sender Role, p PDU) Context {
	if sender == Master && c.sequence[Master] == 0 {
		return Fresh() // the first Session PDU has no predecessor to differ from
	}
	return c.Plain(sender).Avoiding(p, c.crc[sender])
}

// Advance records that the sender sent p in ctx.
func (c *Chain) Advance(sender Role, p PDU, ctx Context) {
	c.crc[sender], c.sequence[sender] = p.CRC(0), ctx.Sequence
}

// Send seals p as the sender's next PDU, records it and returns it.
func (c *Chain) Send(sender Role, p PDU) PDU {
	ctx := c.Context(sender, p)
	c.Advance(sender, p.Seal(ctx), ctx)
	return p
}

// Receive reports whether p is right as the sender's next PDU, and records it if so.
func (c *Chain) Receive(sender Role, p PDU) bool {
	ctx := c.Context(sender, p)
	if !p.Valid(ctx) {
		return false
	}
	c.Advance(sender, p, ctx)
	return true
}
