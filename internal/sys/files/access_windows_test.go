package files

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/windows"
)

// openToEveryone sets rules such as a folder below C:\ inherits.
func openToEveryone(t *testing.T, path string) {
	t.Helper()
	user, _ := currentUser()
	rules, err := windows.SecurityDescriptorFromString("D:P(A;OICI;FA;;;" + user.String() + ")(A;OICI;FA;;;WD)")
	if err != nil {
		t.Fatal(err)
	}
	list, _, _ := rules.DACL()
	const what = windows.DACL_SECURITY_INFORMATION | windows.PROTECTED_DACL_SECURITY_INFORMATION
	if err := windows.SetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, what, nil, nil, list, nil); err != nil {
		t.Fatal(err)
	}
	if !IsOpenToOthers(path, nil) || !ListLetsOthersWrite(path) {
		t.Fatal("an open file passes for private")
	}
}

func TestWhatIsMadeInAnOpenFolderIsPrivate(t *testing.T) {
	dir := t.TempDir()
	openToEveryone(t, dir)
	folder := filepath.Join(dir, "a", "b")
	file := filepath.Join(dir, "token")
	if err := errors.Join(MkdirAll(folder), ReplaceFor(file, []byte("token"), nil)); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{folder, filepath.Dir(folder), file} {
		if IsOpenToOthers(path, nil) || ListLetsOthersWrite(path) {
			t.Errorf("%s is open", path)
		}
	}
}

func TestAnEditedFileKeepsItsAccessList(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kubeconfig")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	openToEveryone(t, path)
	if err := Replace(path, []byte("new")); err != nil || !IsOpenToOthers(path, nil) {
		t.Errorf("its readers have lost it: %v", err)
	}
}
