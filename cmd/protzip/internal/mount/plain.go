//go:build linux

package mount

// A plainFile is a file of the source that is shown as it is. It may change, as on disk.
type plainFile struct {
	disk     *disk
	name     string
	path     string
	identity identity
}

func (p plainFile) origin() string { return p.name }

func (p plainFile) stat() (attributes, error) {
	info, err := p.disk.lstat(p.path)
	if err != nil {
		return attributes{}, ordinary(err)
	}
	if identify(info) != p.identity {
		return attributes{}, errStale
	}
	return attributesOf(info), nil
}

func (p plainFile) open() (content, error) {
	file, info, err := p.disk.open(p.path)
	if err != nil {
		return nil, ordinary(err)
	}
	if identify(info) != p.identity {
		file.Close()
		return nil, errStale
	}
	return file, nil
}
