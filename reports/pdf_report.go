package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"fsoetest/reports/internal/pdf"
)

const reportTitle = "FSoE conformance test report"

// report lays out a run's PDF.
type report struct {
	sheet
	run       *Run
	recordSum string
	// shortened is set when page one had no room for all of the description.
	shortened bool
}

func renderPDF(run *Run, recordSum string) ([]byte, error) {
	doc, err := pdf.New()
	if err != nil {
		return nil, err
	}
	r := &report{sheet: sheet{doc}, run: run, recordSum: recordSum}
	r.pageOne()
	sections := r.outline()
	r.NewPage()
	r.contents(sections)
	r.resultsByGroup()
	r.signatures()
	r.NewPage()
	r.sections(sections)
	return r.render(margins{reportTitle, run.Device.Name, run.notices(), run.Tool, run.Started, recordSum})
}

func (r *report) outline() []*section {
	sections := []*section{
		{title: "Deviations", write: r.deviations},
		{title: "Coverage of the state table", write: r.coverage, room: 115},
		{title: "Corrections of Amendment 1", write: r.amendment, room: 35},
		{title: "Error classes of Table 2", write: r.errorClasses, room: 15},
		{title: "Further cases", write: r.furtherCases},
		{title: "Not tested or not observed", write: r.gaps, room: 15},
		{title: "Measurements", write: r.measurements, room: 40},
		{title: "Evidence", write: r.evidence, room: 30},
	}
	if r.shortened {
		sections = append(sections, &section{title: "Device and bench in full", write: r.description})
	}
	return sections
}

func (r *Run) notices() (notices []Fact) {
	if !r.Complete {
		notices = append(notices, Fact{"Incomplete run", "The run did not finish: " + sentence(cmp.Or(r.Stopped, "no cause was recorded"))})
	}
	if r.Device.BuiltIn {
		notices = append(notices, Fact{"Built-in device", "The device under test is a simulation built into fsoetest. This report says nothing about any real product."})
	}
	if selection := r.Options.selection(); selection != "" {
		notices = append(notices, Fact{"Filtered run", "The verdict covers only the selected cases: " + selection})
	}
	return notices
}

func (o Options) selection() string {
	var flags []string
	for _, glob := range o.Only {
		flags = append(flags, "--only "+glob)
	}
	for _, glob := range o.Skip {
		flags = append(flags, "--skip "+glob)
	}
	return strings.Join(flags, " ")
}

func sentence(s string) string { return strings.TrimRight(s, ". ") + "." }

func (r *report) pageOne() {
	r.title(reportTitle, "Safety over EtherCAT "+r.run.Device.Role+", tested against "+r.run.Standard)
	r.verdictBox(r.run.Verdict, r.run.Device.Name, r.run.conclusion())
	r.notices(r.run.notices())
	r.counts()
	r.say("This report is pre-assessment evidence. It is not an ETG certificate, and does not replace the official conformance test " +
		"or the assessment of functional safety. The results hold only for the sample and the configuration described here.")
	r.Space(2)
	r.factColumns("Test", r.testFacts()[:4], "", r.testFacts()[4:])
	r.factColumns("Device under test", r.deviceFacts(), "Bench", r.run.Bench)
	if r.shortened {
		r.Paragraph(noteFont, "Shortened to fit this page. The last section gives all of it.")
	}
}

func (r *report) counts() {
	total := r.run.Total()
	var cells []pdf.Cell
	columns := make([]float64, len(verdicts))
	for i, verdict := range verdicts {
		n := *total.counter(verdict)
		strong, pale := verdict.colors()
		if n == 0 {
			strong, pale = muted, 0xF7F8FA
		}
		columns[i] = pdf.Width / float64(len(verdicts))
		cells = append(cells, pdf.Cell{Fill: pale, Align: pdf.Centre, Texts: []pdf.Text{
			text(pdf.Font{Face: pdf.Bold, Size: 15, Color: strong}, fmt.Sprint(n)), text(cellFont.In(strong), verdict.words())}})
	}
	r.table(columns, nil, []pdf.Row{row(cells...)})
}

func (r *report) deviceFacts() []Fact {
	return append([]Fact{{"Name", r.run.Device.Name}, {"Role", "FSoE " + r.run.Device.Role}}, r.run.Device.Facts...)
}

func (r *report) testFacts() []Fact {
	scope := count(len(r.run.Cases), "case")
	if r.run.Options.Full {
		scope += ", the long ones included"
	}
	if r.run.Options.Strict {
		scope += ", strict"
	}
	return []Fact{
		{"Report number", reportNumber(r.recordSum)},
		{"Operator", cmp.Or(r.run.Operator, "not stated")},
		{"Started", timestamp(r.run.Started)},
		{"Finished", timestamp(r.run.Finished)},
		{"Standard", r.run.Standard},
		{"Tool", "fsoetest " + r.run.Tool.Version},
		{"Commit", cmp.Or(r.run.Tool.Commit, "not recorded")},
		{"Scope", fmt.Sprintf("%s; seed %d", scope, r.run.Seed)},
	}
}

// factColumns sets two lists side by side, as far as page one has room for them.
func (r *report) factColumns(leftTitle string, left []Fact, rightTitle string, right []Fact) {
	const maxLines, labelWidth, valueWidth, rowRoom = 4, 28, 58, 22
	columns := []float64{labelWidth, valueWidth, labelWidth, valueWidth}
	titles := head(leftTitle, rightTitle)
	titles[0].Span, titles[1].Span = 2, 2
	r.Table(pdf.Table{Columns: columns, Rows: []pdf.Row{row(titles...)}})
	for i := range max(len(left), len(right)) {
		if r.Room() < rowRoom {
			r.shortened = true
			break
		}
		var cells []pdf.Cell
		for _, facts := range [][]Fact{left, right} {
			var f Fact
			if i < len(facts) {
				f = facts[i]
			}
			cells = append(cells, r.shortCell(cellFont.In(muted), f.Label, labelWidth, maxLines), r.shortCell(cellFont, f.Value, valueWidth, maxLines))
		}
		r.Table(pdf.Table{Columns: columns, Rows: []pdf.Row{row(cells...)}})
	}
	r.Space(4)
}

func (r *report) shortCell(f pdf.Font, words string, width float64, maxLines int) pdf.Cell {
	r.shortened = r.shortened || r.LinesInCell(f, words, width) > maxLines
	return pdf.Cell{Texts: []pdf.Text{{Font: f, Words: words, MaxLines: maxLines}}}
}

func (r *report) description() {
	r.facts(slices.Concat(r.run.notices(), r.testFacts()))
	r.label("Device under test")
	r.facts(r.deviceFacts())
	r.label("Bench")
	r.facts(r.run.Bench)
}

var groupTitles = map[string]string{
	"slave":  "State table of the slave",
	"master": "State table of the master",
	"amd1":   "Corrections of Amendment 1",
	"inject": "Injected communication errors",
	"timing": "Watchdog and timing",
	"led":    "Status LED",
	"serial": "Serial diagnostics",
}

func groupTitle(group string) string {
	if title, known := groupTitles[group]; known {
		return fmt.Sprintf("%s (%s/)", title, group)
	}
	return cmp.Or(group, "All cases")
}

var verdictMeanings = map[Verdict]string{
	Pass:          "The stimulus was applied in the right state, and the required reaction was seen.",
	Fail:          "The device did something that the standard forbids.",
	Inconclusive:  "No judgement was possible: the bench stalled, frames were lost, or the case or its start state was not reached.",
	NotTested:     "The case applies, but needs something that this run lacked: a control, a probe or more time.",
	NotApplicable: "This device cannot take the case, for instance because of its data lengths.",
}

func (r *report) resultsByGroup() {
	r.label("Results by group")
	var rows []pdf.Row
	for _, tally := range append(r.run.Groups(), r.run.Total()) {
		title := cell(cellFont, groupTitle(tally.Group))
		if tally.Group == "" {
			title.Texts[0].Font = strongFont
		}
		rows = append(rows, tallyRow(title, tally))
	}
	r.table(tallyColumns, tallyHead("Group"), rows)
	r.label("What the verdicts mean")
	rows = nil
	for _, verdict := range verdicts {
		rows = append(rows, row(verdictCell(verdict), cell(cellFont, verdictMeanings[verdict])))
	}
	r.table([]float64{verdictWidth, 0}, nil, rows)
}

var tallyColumns = []float64{0, 14, 14, 14, 22, 19, 24}

func tallyHead(subject string) []pdf.Cell {
	cells := head(subject, "Cases", "Pass", "Fail", "Inconclusive", "Not tested", "Not applicable")
	for i := range cells[1:] {
		cells[i+1].Align = pdf.End
	}
	return cells
}

func tallyRow(subject pdf.Cell, tally Tally) pdf.Row {
	cells := []pdf.Cell{subject, cell(cellFont, fmt.Sprint(tally.Cases()))}
	for _, verdict := range verdicts {
		figure := cell(cellFont.In(muted), "–")
		if n := *tally.counter(verdict); n > 0 {
			figure = tintedCell(verdict, fmt.Sprint(n))
		}
		cells = append(cells, figure)
	}
	for i := range cells[1:] {
		cells[i+1].Align = pdf.End
	}
	return row(cells...)
}

func (r *report) evidence() {
	r.say("This document is made from " + recordFile + " alone, and its number is the start of that file's SHA-256 sum. " +
		"Frame numbers refer to " + traceFile + ", which opens in Wireshark.")
	var rows []pdf.Row
	for _, d := range append([]Digest{{recordFile, r.recordSum}}, r.run.Evidence...) {
		rows = append(rows, row(cell(cellFont, d.File), cell(hexFont, d.SHA256)))
	}
	r.table([]float64{42, 0}, head("File", "SHA-256"), rows)
	r.say("The command “fsoetest verify” checks these sums, and that every PDU which the record cites is in the trace. That shows that the files " +
		"belong together and match this document. It does not show who made them, or which device was on the bench: the signatures attest to that.")
	r.Text(pdf.At(pdf.Left+pdf.Width/2, r.Reserve(8)+5), pdf.Centre, strongFont.In(muted), "End of report")
}
