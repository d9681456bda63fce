package analyze

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Format is the kind of a file.
type Format string

const (
	pcap    Format = "pcap"
	pcapng  Format = "pcapng"
	textLog Format = "text log"
)

const (
	magicLength = 4
	gzipMagic   = "\x1f\x8b"
)

func formatOf(magic []byte) Format {
	switch string(magic) {
	case "\x0a\x0d\x0d\x0a":
		return pcapng
	case "\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d":
		return pcap
	}
	return textLog
}

// frameReader reads either format of capture.
type frameReader struct {
	gopacket.ZeroCopyPacketDataSource
	link layers.LinkType // where the frames do not bring their own
}

func openFrames(s source, format Format) (frameReader, error) {
	content, _, err := s.open()
	if err != nil {
		return frameReader{}, err
	}
	if format == pcapng {
		reader, err := pcapgo.NewNgReader(content, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		return frameReader{ZeroCopyPacketDataSource: reader}, err
	}
	reader, err := pcapgo.NewReader(content)
	if err != nil {
		return frameReader{}, err
	}
	const largestFrame = 1 << 20 // whatever the header claims, so that a damaged length cannot fill the memory
	reader.SetSnaplen(largestFrame)
	return frameReader{reader, reader.LinkType()}, nil
}

func (r frameReader) next() (frame []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
	defer func() {
		// pcapgo divides by zero on some damaged interface blocks.
		if recover() != nil {
			err = errors.New("a block is damaged")
		}
	}()
	frame, info, err = r.ZeroCopyReadPacketData()
	link = r.link
	if len(info.AncillaryData) > 0 {
		link, _ = info.AncillaryData[0].(layers.LinkType)
	}
	return frame, info, link, err
}

// census counts what one pass over a capture met.
type census struct {
	frames, etherCAT, processData int
	clipped, malformed, foreign   int
	cutOff                        bool
}

// eachFrame shows visit the process data of every frame that has any.
func eachFrame(s source, format Format, visit func(at Place, images []image)) (census, error) {
	reader, err := openFrames(s, format)
	if err != nil {
		return census{}, fmt.Errorf("%s: the %s header is damaged or cut off: %w", s.name, format, err)
	}
	var d decoder
	var start time.Time
	for {
		frame, info, link, err := reader.next()
		if d.cutOff = errors.Is(err, io.ErrUnexpectedEOF); d.cutOff || errors.Is(err, io.EOF) {
			return d.census, nil
		}
		if err != nil {
			return d.census, fmt.Errorf("%s is damaged after frame %d (%w); `editcap -r FILE PART 1-%[2]d` saves the part before", s.name, d.frames, err)
		}
		if d.frames++; d.frames == 1 {
			start = info.Timestamp
		}
		if images := d.decode(frame, link, info.CaptureLength < info.Length); len(images) > 0 {
			visit(Place{Frame: d.frames, Seconds: info.Timestamp.Sub(start).Seconds()}, images)
		}
	}
}

func analyzeCapture(s source, result *Result) error {
	l := newLocator()
	met, err := eachFrame(s, result.Format, l.scan)
	if err != nil {
		return err
	}
	result.Frames, result.Notes = met.frames, met.notes()
	if l.overflowed {
		result.Notes = append(result.Notes, "The capture has more places that look like FSoE than can be tracked; a connection may have been missed. Filter it in Wireshark first.")
	}
	sites := l.sites()
	if len(sites) == 0 {
		result.Notes = append(result.Notes, met.whyNothing())
		return nil
	}
	w := newWatcher(sites)
	if _, err := eachFrame(s, result.Format, w.sample); err != nil {
		return err
	}
	result.Connections = w.finish()
	return nil
}

func (c census) notes() (notes []string) {
	if c.cutOff {
		notes = append(notes, fmt.Sprintf("The file ends in the middle of frame %d; the frames before it were read.", c.frames+1))
	}
	if c.clipped > 0 {
		notes = append(notes, fmt.Sprintf("Left out: %s cut short by the snapshot length. Capture whole frames.", count(c.clipped, "EtherCAT frame")))
	}
	if c.malformed > 0 {
		notes = append(notes, fmt.Sprintf("Left out: %s.", count(c.malformed, "malformed EtherCAT frame")))
	}
	if c.foreign > 0 {
		notes = append(notes, fmt.Sprintf("Left out: %s of a link type other than Ethernet, Linux cooked, loopback or raw IP.", count(c.foreign, "frame")))
	}
	return notes
}

func (c census) whyNothing() string {
	switch {
	case c.etherCAT == 0:
		return "It has no EtherCAT frame, and no UDP datagrams that are FSoE PDUs. Was the right interface captured?"
	case c.processData == 0:
		return fmt.Sprintf("None of its %s carries process data, so the bus did not get as far as SAFE-OP.", count(c.etherCAT, "EtherCAT frame"))
	}
	return fmt.Sprintf("Process data is in %d of its %s, but nothing in it has the CRCs of an FSoE PDU. Are the safety PDOs mapped, and has the FSoE master started?",
		c.processData, count(c.etherCAT, "EtherCAT frame"))
}
