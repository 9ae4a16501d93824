package files

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

// InheritsAccess says that what is made without c1cred's care gets its folder's access rules.
const InheritsAccess = true

var currentUser = sync.OnceValues(func() (*windows.SID, error) {
	user, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, err
	}
	return user.User.Sid, nil
})

// privateAttributes admit the user, and the system and its administrators, who can take any file anyway.
// They inherit nothing, and pass the same rules on to what is made inside.
var privateAttributes = sync.OnceValues(func() (*windows.SecurityAttributes, error) {
	user, err := currentUser()
	if err != nil {
		return nil, err
	}
	rules, err := windows.SecurityDescriptorFromString("D:P(A;OICI;FA;;;" + user.String() + ")(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)")
	return &windows.SecurityAttributes{Length: uint32(unsafe.Sizeof(windows.SecurityAttributes{})), SecurityDescriptor: rules}, err
})

// createPrivately runs a call that makes path. The rules must be there from the start, since a handle outlasts a change to them.
func createPrivately(path string, create func(*uint16, *windows.SecurityAttributes) error) error {
	attributes, err := privateAttributes()
	name, nameErr := windows.UTF16PtrFromString(longPath(path))
	if err = errors.Join(err, nameErr); err == nil {
		err = create(name, attributes)
	}
	if err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: err}
	}
	return nil
}

// longPath lifts the limit of 248 characters on a drive's paths, as package os does.
func longPath(path string) string {
	const limit = 248
	if whole, err := filepath.Abs(path); err == nil && len(whole) >= limit && !strings.HasPrefix(whole, `\\`) {
		return `\\?\` + whole
	}
	return path
}

func mkdir(path string) error { return createPrivately(path, windows.CreateDirectory) }

func createTemp(dir, pattern string) (*os.File, error) {
	for {
		path := filepath.Join(dir, strings.Replace(pattern, "*", strconv.FormatUint(uint64(rand.Uint32()), 10), 1))
		var handle windows.Handle
		err := createPrivately(path, func(name *uint16, attributes *windows.SecurityAttributes) (err error) {
			handle, err = windows.CreateFile(name, windows.GENERIC_READ|windows.GENERIC_WRITE, windows.FILE_SHARE_READ|windows.FILE_SHARE_WRITE,
				attributes, windows.CREATE_NEW, windows.FILE_ATTRIBUTE_NORMAL, 0)
			return err
		})
		if err == nil {
			return os.NewFile(uintptr(handle), path), nil
		}
		if !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
	}
}

// The rights to a file's content, or to a folder's entries.
const (
	readRights  = windows.FILE_READ_DATA | windows.GENERIC_READ
	writeRights = windows.FILE_WRITE_DATA | windows.FILE_APPEND_DATA | windows.WRITE_DAC | windows.GENERIC_WRITE | windows.GENERIC_ALL
)

// IsOpenToOthers reports whether another user owns the file, or may read or change it.
func IsOpenToOthers(path string, _ fs.FileInfo) bool { return othersMay(path, readRights|writeRights) }

// ListLetsOthersWrite reports whether another user owns the file, or its access list lets one change it.
func ListLetsOthersWrite(path string) bool { return othersMay(path, writeRights) }

// othersMay is false on a disk that cannot say, as some network shares.
func othersMay(path string, rights windows.ACCESS_MASK) bool {
	const wanted = windows.OWNER_SECURITY_INFORMATION | windows.DACL_SECURITY_INFORMATION
	rules, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, wanted)
	if err != nil || rules == nil {
		return false
	}
	owner, _, _ := rules.Owner() // nil if it has none
	list, _, err := rules.DACL()
	if err != nil || list == nil { // without a list, everyone may do everything
		return true
	}
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		if windows.GetAce(list, i, &entry) != nil || entry.Header.AceType != windows.ACCESS_ALLOWED_ACE_TYPE {
			continue
		}
		if entry.Mask&rights != 0 && isOtherUser((*windows.SID)(unsafe.Pointer(&entry.SidStart))) {
			return true
		}
	}
	return owner != nil && isOtherUser(owner)
}

func isOtherUser(who *windows.SID) bool {
	if user, err := currentUser(); err == nil && who.Equals(user) {
		return false
	}
	return !who.IsWellKnown(windows.WinLocalSystemSid) && !who.IsWellKnown(windows.WinBuiltinAdministratorsSid) &&
		!who.IsWellKnown(windows.WinCreatorOwnerSid)
}

// keepAccess gives the new file the access list of the one at path, and whether that inherits.
func keepAccess(temp *os.File, path string, old fs.FileInfo) error {
	rules, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err == nil && rules != nil {
		list, _, _ := rules.DACL() // nil stands for no list
		what := windows.SECURITY_INFORMATION(windows.DACL_SECURITY_INFORMATION | windows.UNPROTECTED_DACL_SECURITY_INFORMATION)
		if control, _, _ := rules.Control(); control&windows.SE_DACL_PROTECTED != 0 {
			what = windows.DACL_SECURITY_INFORMATION | windows.PROTECTED_DACL_SECURITY_INFORMATION
		}
		_ = windows.SetNamedSecurityInfo(temp.Name(), windows.SE_FILE_OBJECT, what, nil, nil, list, nil) // some disks have no lists
	}
	return temp.Chmod(old.Mode().Perm())
}
