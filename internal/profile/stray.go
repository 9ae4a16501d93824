package profile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// Stray is a file that was probably meant as a profile, and is not read as one.
type Stray struct {
	Path string
	// Meant is where it would be read.
	Meant string
}

func (s Stray) String() string { return s.Path + " is not read as a profile; rename it to " + s.Meant }

// Strays lists those of the user.
func Strays(h *host.Host) []Stray {
	folder, err := Open(h)
	if err != nil {
		return nil
	}
	return folder.strays()
}

// strays looks for the endings that editors add, for names that cannot be a profile's, and in the folder above.
func (f Folder) strays() (strays []Stray) {
	for _, dir := range []string{string(f), filepath.Dir(string(f))} {
		entries, _ := os.ReadDir(dir) // what cannot be listed is reported by whoever needs it
		for _, entry := range entries {
			file := entry.Name()
			stem := file
			ending := ""
			for slices.Contains([]string{extension, ".txt", ".rtf", ".tml"}, strings.ToLower(filepath.Ext(stem))) {
				ending = strings.ToLower(filepath.Ext(stem))
				stem = strings.TrimSuffix(stem, filepath.Ext(stem))
			}
			meant := f.Path(Suggest(stem))
			_, absent := os.Stat(meant)
			if (ending == extension || ending == ".tml") && !entry.IsDir() && !strings.HasPrefix(file, ".") && absent != nil {
				strays = append(strays, Stray{filepath.Join(dir, file), meant})
			}
		}
	}
	return strays
}

// Suggest returns the name itself if a profile can have it, and else the nearest that one can.
func Suggest(name string) string {
	if CheckName(name) == nil {
		return name
	}
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !text.IsAlnumOr(string(r), "") })
	name = strings.Join(words, "-")
	if CheckName(name) != nil {
		return "profile"
	}
	return name
}
