package kubectl

import (
	"crypto/sha256"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/protocol/kube"
)

// client-go does not tell a plugin of a 401. But within one process it runs each
// plugin, for each cluster, once, and again only after the expiry or a 401. So
// the same process asking the same question before that expiry has been refused.

const (
	// replacePause keeps a cluster that refuses every token from causing a mint for each call.
	replacePause = time.Minute

	logName = "kubectl.asked"
	// The log is a table of fixed size, so that it needs neither a lock nor sweeping.
	// Two records that fall on one row only cost a mint that would have helped.
	logRows = 1024
)

// requestLog remembers what each running client has been given. A nil one remembers nothing.
type requestLog struct {
	host *host.Host
	file *os.File
	// client stands for one process's question, and cluster for all that have its profile and server.
	client, cluster fingerprint
}

const fingerprintSize = 12

type fingerprint [fingerprintSize]byte

func fingerprintOf(parts ...string) fingerprint {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return fingerprint(sum[:fingerprintSize])
}

// row is a record of the log, which counts until a time in Unix seconds.
type row struct {
	key, token fingerprint
	until      int64
}

// Where the fields of a row begin in the file.
const (
	tokenOffset = fingerprintSize
	untilOffset = 2 * fingerprintSize
	rowSize     = untilOffset + 8
)

// openLog returns nil unless the caller is client-go. Its encoder ends the request
// with a line break, which scripts and other libraries do not, and they may ask as often as they like.
func openLog(h *host.Host, profile, server string) *requestLog {
	info := h.Getenv(kube.Variable)
	if !strings.HasPrefix(info, `{"kind":"ExecCredential",`) || !strings.HasSuffix(info, "}\n") {
		return nil
	}
	parent := parentProcess()
	dir, err := cache.Open(h)
	if parent == "" || err != nil {
		return nil
	}
	path := filepath.Join(dir.Path, logName)
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		if file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600); err != nil {
			return nil
		}
		files.GiveToHomeOwner(path)
	}
	// The environment has the request, and the variables that tell two users of a kubeconfig apart.
	client := fingerprintOf(append(h.ChildEnv(), parent, profile)...)
	return &requestLog{host: h, file: file, client: client, cluster: fingerprintOf(profile, server)}
}

func (l *requestLog) close() {
	if l != nil {
		_ = l.file.Close()
	}
}

// wasRefused reports whether this client holds that token, and has no other reason to ask.
func (l *requestLog) wasRefused(token string) bool {
	if l == nil {
		return false
	}
	r, ok := l.read(l.client)
	return ok && r.token == fingerprintOf(token)
}

// mayReplace allows one mint in each pause.
func (l *requestLog) mayReplace() bool {
	end := l.host.Now().Add(replacePause).Unix()
	if r, ok := l.read(l.cluster); ok && r.until <= end { // a later end means that the clock was set back
		l.host.Debugf("not minting, because a refused token was replaced within the last %s", replacePause)
		return false
	}
	return l.write(row{key: l.cluster, until: end})
}

func (l *requestLog) note(reply kube.Reply) {
	if l != nil {
		l.write(row{key: l.client, token: fingerprintOf(reply.Token), until: reply.Expires.Unix()})
	}
}

// offset keeps clusters in the first rows, where clients cannot push them out.
func (l *requestLog) offset(key fingerprint) int64 {
	const clusterRows = 128
	n := int64(binary.BigEndian.Uint32(key[:]))
	if key == l.cluster {
		return n % clusterRows * rowSize
	}
	return (clusterRows + n%(logRows-clusterRows)) * rowSize
}

func (l *requestLog) read(key fingerprint) (row, bool) {
	var data [rowSize]byte
	_, err := l.file.ReadAt(data[:], l.offset(key))
	r := row{
		key:   fingerprint(data[:tokenOffset]),
		token: fingerprint(data[tokenOffset:untilOffset]),
		until: int64(binary.BigEndian.Uint64(data[untilOffset:])),
	}
	return r, err == nil && r.key == key && l.host.Now().Unix() < r.until
}

func (l *requestLog) write(r row) bool {
	data := slices.Concat(r.key[:], r.token[:])
	data = binary.BigEndian.AppendUint64(data, uint64(r.until))
	_, err := l.file.WriteAt(data, l.offset(r.key))
	return err == nil
}
