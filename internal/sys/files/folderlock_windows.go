package files

import "errors"

// Windows cannot lock a folder.

func shareFolder(string) (unlock func()) { return func() {} }

func ownFolder(string) (unlock func(), err error) { return nil, errors.ErrUnsupported }
