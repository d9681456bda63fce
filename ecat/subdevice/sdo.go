package subdevice

import (
	"slices"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/mailbox"
)

const (
	granted     ecat.Abort = 0
	maxDownload            = 1 << 16
)

// transfer is a segmented SDO under way.
type transfer struct {
	opening mailbox.Message
	expects mailbox.Kind
	toggle  bool
	data    []byte // still to send, or received so far
}

func (d *Device) serveSDO(request mailbox.Message) mailbox.Message {
	t := d.post.transfer
	d.post.transfer = nil
	reply, abort := mailbox.Message{}, ecat.AbortUnknownCommand
	switch {
	case request.Complete && d.config.Quirks.NoCompleteAccess:
		abort = ecat.AbortUnsupported
	case request.Kind == mailbox.Upload:
		reply, abort = d.startUpload(request)
	case request.Kind == mailbox.Download:
		reply = mailbox.Message{Kind: mailbox.DownloadReply}
		abort = d.receive(&transfer{opening: request, expects: mailbox.DownloadSegment}, request.Data, len(request.Data) == int(request.Size))
	case t != nil && request.Kind == t.expects:
		reply, abort = d.continueTransfer(t, request)
		request = t.opening
	}
	if abort != granted {
		reply = mailbox.Message{Kind: mailbox.Abort, Abort: abort}
	} else if !reply.Kind.Segment() {
		reply.Complete = request.Complete
	}
	reply.Index, reply.Subindex = request.Index, request.Subindex
	return reply
}

func (d *Device) startUpload(request mailbox.Message) (mailbox.Message, ecat.Abort) {
	data, abort := d.dictionary.load(key{request.Index, request.Subindex}, request.Complete)
	reply := mailbox.Message{Kind: mailbox.UploadReply, Size: uint32(len(data)), Data: data, Normal: d.config.Quirks.NeverExpedites}
	expedited := len(data) <= 4 && !reply.Normal
	if room := mailbox.FirstRoom(d.config.MailboxSize); len(data) > room && !expedited {
		reply.Data = data[:room]
		d.post.transfer = &transfer{opening: request, expects: mailbox.UploadSegment, data: slices.Clone(data[room:])}
	}
	return reply, abort
}

func (d *Device) continueTransfer(t *transfer, request mailbox.Message) (mailbox.Message, ecat.Abort) {
	if request.Toggle != t.toggle {
		return mailbox.Message{}, ecat.AbortToggle
	}
	t.toggle = !t.toggle
	if request.Kind == mailbox.DownloadSegment {
		return mailbox.Message{Kind: mailbox.DownloadSegmentReply, Toggle: request.Toggle}, d.receive(t, request.Data, request.Last)
	}
	n := min(len(t.data), mailbox.SegmentRoom(d.config.MailboxSize))
	reply := mailbox.Message{Kind: mailbox.UploadSegmentReply, Toggle: request.Toggle, Data: t.data[:n], Last: n == len(t.data)}
	if t.data = t.data[n:]; !reply.Last {
		d.post.transfer = t
	}
	return reply, granted
}

// receive takes a part of a download, and stores the value after the last.
func (d *Device) receive(t *transfer, part []byte, last bool) ecat.Abort {
	t.data = append(t.data, part...)
	size, at := t.opening.Size, key{t.opening.Index, t.opening.Subindex}
	switch {
	case size > maxDownload:
		return ecat.AbortOutOfMemory
	case len(t.data) > int(size) || last && len(t.data) < int(size):
		return ecat.AbortLength
	case !last:
		d.post.transfer = t
		return granted
	case t.opening.Complete:
		return d.storeAll(at, t.data)
	}
	return d.store(at, t.data)
}
