package esi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ErrNotDescribed reports that no file describes the device asked for.
var ErrNotDescribed = errors.New("no ESI entry")

// Load reads one file, and the module files that it refers to.
func Load(path string) (*File, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	return loadText(path, text)
}

func loadText(path string, text []byte) (*File, error) {
	file, references, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	file.Path = path
	for i, reference := range references {
		if slices.Contains(references[:i], reference) {
			continue
		}
		if err := file.addModules(reference); err != nil {
			return nil, err
		}
	}
	return file, nil
}

// addModules looks for a referred file below this one's folder, and beside this one.
func (f *File) addModules(reference string) error {
	relative := filepath.FromSlash(strings.ReplaceAll(reference, `\`, "/"))
	for _, name := range []string{relative, filepath.Base(relative)} {
		path := filepath.Join(filepath.Dir(f.Path), name)
		if info, err := os.Stat(path); !filepath.IsLocal(name) || err != nil || !info.Mode().IsRegular() {
			continue
		}
		text, err := readText(path)
		if err != nil {
			return err
		}
		other, _, err := parse(text)
		if err != nil {
			return fmt.Errorf("%s:%w", path, err)
		}
		f.Modules = append(f.Modules, other.Modules...)
		return nil
	}
	f.Missing = append(f.Missing, reference)
	return nil
}

func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the ESI file: %w", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	tooLarge := fmt.Errorf("%s: larger than the %d MB that an ESI file may have", path, maxFileSize>>20)
	if info, err := file.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the ESI file: %w", err)
	case len(data) > maxFileSize:
		return nil, tooLarge
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return nil, fmt.Errorf("%s: this is a ZIP archive; unpack it and name the .xml file or its folder", path)
	}
	text, err := toUTF8(data)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return text, nil
}

// Paths returns path itself if it is a file, and the XML files in and below it if it is a folder.
func Paths(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the ESI file or folder: %w", err)
	}
	if !info.IsDir() {
		return []string{path}, nil
	}
	var paths []string
	err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.EqualFold(filepath.Ext(name), ".xml") {
			paths = append(paths, filepath.Join(path, name))
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot read the ESI folder %s: %w", path, err)
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("no .xml file in %s; name the ESI file or the folder that holds it", path)
	}
	return paths, nil
}

// Find picks a device's entry from a file or a folder: that of its revision,
// else the newest older one, else the oldest newer one. A broken file is an
// error only where no other file describes the device.
func Find(path string, vendor, product, revision uint32) (*File, *Device, error) {
	paths, err := Paths(path)
	if err != nil {
		return nil, nil, err
	}
	var (
		bestFile *File
		best     *Device
		broken   error
	)
	for _, name := range paths {
		file, err := loadCandidate(name, product, name == path)
		if err != nil && broken == nil {
			broken = err
		}
		if file == nil || file.Vendor != vendor {
			continue
		}
		for _, d := range file.Devices {
			if d.Product == product && (best == nil || distance(d.Revision, revision) < distance(best.Revision, revision)) {
				bestFile, best = file, d
			}
		}
	}
	switch {
	case best != nil:
		return bestFile, best, nil
	case broken != nil:
		return nil, nil, broken
	}
	return nil, nil, fmt.Errorf("%w for vendor 0x%08X, product 0x%08X in %s", ErrNotDescribed, vendor, product, path)
}

// loadCandidate spares a vendor's whole catalogue from being parsed: unless
// named by the user, a file that never mentions the product is passed over.
func loadCandidate(path string, product uint32, named bool) (*File, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	mentions := func(number string) bool { return bytes.Contains(bytes.ToLower(text), []byte(number)) }
	if !named && !mentions(fmt.Sprintf("%x", product)) && !mentions(fmt.Sprint(product)) && !mentions(fmt.Sprint(int32(product))) {
		return nil, nil
	}
	return loadText(path, text)
}

// distance ranks an entry's revision. The low word names a variant of the
// product, and a device serves the descriptions of its older revisions.
func distance(described, actual uint32) uint64 {
	const newer, otherVariant = 1 << 32, 1 << 33
	d := uint64(actual - described)
	if described > actual {
		d = newer + uint64(described-actual)
	}
	if uint16(described) != uint16(actual) {
		d += otherVariant
	}
	return d
}
