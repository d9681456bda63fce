package reports

import (
	"fmt"

	"fsoetest/reports/internal/pdf"
)

const selftestTitle = "Self-test of the test tool"

type selftestReport struct {
	sheet
	*Selftest
}

func (s *Selftest) renderPDF(recordSum string) ([]byte, error) {
	doc, err := pdf.New()
	if err != nil {
		return nil, err
	}
	r := selftestReport{sheet{doc}, s}
	survivors, failed := len(filter(s.Faults, PlantedFault.survived)), len(filter(s.Conforming, ConformingDevice.failed))
	var notices []Fact
	if !s.Complete {
		notices = []Fact{{"Incomplete run", "Not every device of the catalogue was tried."}}
	}
	r.title(selftestTitle, "The FSoE conformance suite against devices whose faults are known")
	r.verdictBox(s.Verdict, s.Tool.describe(), fmt.Sprintf("The suite caught %d of %s, and failed %d of %s.",
		len(s.Faults)-survivors, count(len(s.Faults), "planted fault"), failed, count(len(s.Conforming), "conforming device")))
	r.notices(notices)
	r.say("Each faulty device is a simulation with one planted fault, which at least one case must fail. Each conforming device uses freedoms that " +
		"the standard leaves, and no case may fail it. This shows how well the suite tells the two apart for the faults listed. " +
		"It says nothing about other faults, a real product or a bench's hardware.")
	r.facts([]Fact{{"Standard", s.Standard}, {"Started", timestamp(s.Started)}, {"Seed", fmt.Sprint(s.Seed)}, {"SHA-256 of " + selftestRecordFile, recordSum}})
	sections := []*section{
		{title: "Faults missed and false failures", write: r.shortcomings},
		{title: "Conforming devices", write: r.conforming},
		{title: "Planted faults and the cases that caught them", write: r.faults},
	}
	r.contents(sections)
	r.signatures()
	r.NewPage()
	r.sections(sections)
	return r.render(margins{selftestTitle, s.Tool.describe(), notices, s.Tool, s.Started, recordSum})
}

func (r selftestReport) shortcomings() {
	var rows []pdf.Row
	for _, f := range filter(r.Faults, PlantedFault.survived) {
		rows = append(rows, row(cell(cellFont, f.Name+" ("+f.Role+")"), cell(cellFont, f.Summary), tintedCell(Fail, "survived")))
	}
	for _, d := range r.Conforming {
		for _, failure := range d.Failures {
			rows = append(rows, row(cell(cellFont, d.Name), cell(cellFont, failure.Label+": "+failure.Value), tintedCell(Fail, "false failure")))
		}
	}
	if r.Verdict != Fail {
		r.say("No fault that was tried survived, and no conforming device failed a case.")
		return
	}
	r.table([]float64{55, 0, verdictWidth}, head("Device", "What happened", "Result"), rows)
}

func (r selftestReport) conforming() {
	var rows []pdf.Row
	for _, d := range r.Conforming {
		rows = append(rows, tallyRow(cell(cellFont, d.Name+" ("+d.Role+")"), d.Counts))
	}
	r.table(tallyColumns, tallyHead("Device"), rows)
}

func (r selftestReport) faults() {
	var rows []pdf.Row
	for _, role := range groupBy(r.Faults, func(f PlantedFault) string { return f.Role }) {
		rows = append(rows, band(2, fmt.Sprintf("FSoE %s: %s", role.key, count(len(role.members), "fault"))))
		for _, f := range role.members {
			caught := pdf.Cell{Texts: []pdf.Text{text(cellFont, f.CaughtBy), {Font: noteFont, Words: f.Reason, MaxLines: 3}}}
			if f.survived() {
				caught = tintedCell(Fail, "survived")
			}
			rows = append(rows, row(pdf.Cell{Texts: []pdf.Text{text(cellFont, f.Name), text(noteFont, f.Summary)}}, caught))
		}
	}
	r.table([]float64{pdf.Width / 2, 0}, head("Fault", "Caught by"), rows)
}
