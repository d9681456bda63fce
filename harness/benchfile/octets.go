package benchfile

import (
	"encoding/hex"
	"strings"
	"unicode"
)

// octets reads hex octets, as text or as a list. It returns nil only where n is nil or wrong.
func (d *decoder) octets(n *node) []byte {
	if n == nil {
		return nil
	}
	octets := []byte{}
	for _, item := range items(n) {
		text, ok := d.word(item)
		if !ok || n.kind == list && !d.clearlyHex(item) {
			return nil
		}
		for _, group := range octetGroups(text) {
			digits := hexPrefix.ReplaceAllString(group, "")
			if len(digits) == 1 && (digits != group || n.kind == list) {
				digits = "0" + digits
			}
			part, err := hex.DecodeString(digits)
			switch {
			case digits == "" || strings.Trim(digits, "0123456789abcdefABCDEF") != "":
				d.fail(item, `%q is not hex; write octets as in "c0 de 07", or "" for none`, shorten(group))
				return nil
			case err != nil:
				d.fail(item, `%q has an odd number of hex digits; write two for each octet, as in "c0 de 07"`, shorten(group))
				return nil
			}
			octets = append(octets, part...)
		}
	}
	return octets
}

// strictOctets is octets for values that a device acts on without a check of
// its own. It refuses what could also be meant as a number.
func (d *decoder) strictOctets(n *node) []byte {
	if n != nil && n.kind == scalar && !d.clearlyHex(n) {
		return nil
	}
	octets := d.octets(n)
	for _, item := range items(n) {
		for _, group := range octetGroups(item.text) {
			if prefix := hexPrefix.FindString(group); octets != nil && prefix != "" && !sameBothWays(group[len(prefix):]) {
				d.fail(item, `%s is ambiguous: a number goes on the wire lowest octet first; write the octets apart and in wire order, as in "34 12" for 0x1234`, shorten(group))
				return nil
			}
		}
	}
	return octets
}

// clearlyHex refuses a bare number that means one thing in decimal and another in hex.
func (d *decoder) clearlyHex(n *node) bool {
	if n.quoted || !decimal.MatchString(n.text) || len(n.text) == 1 || n.text[0] == '0' {
		return true
	}
	d.fail(n, `%s is ambiguous: it could be a decimal number or hex octets; write hex in quotes, as in "10 5a"`, shorten(n.text))
	return false
}

func octetGroups(text string) []string {
	return strings.FieldsFunc(text, func(char rune) bool { return unicode.IsSpace(char) || strings.ContainsRune(",;:-", char) })
}

// sameBothWays reports whether the order of these octets makes no difference.
func sameBothWays(digits string) bool {
	for i, j := 0, len(digits)-2; i < j; i, j = i+2, j-2 {
		if !strings.EqualFold(digits[i:i+2], digits[j:j+2]) {
			return false
		}
	}
	return true
}
