package tenant

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// RoleARN is the one role that can be assumed. Its sessions last two hours at most.
const RoleARN = "arn:aws:iam::123456789012:role/deploy"

type sts struct {
	trusts   Issuer
	sessions map[string]session // by access key ID
}

type session struct {
	secret, token, name string
	expires             time.Time
}

// ActAsSTS lets the holders of an issuer's tokens assume [RoleARN].
func (s *Server) ActAsSTS(trusts Issuer) { set(s, &s.sts, sts{trusts, map[string]session{}}) }

// Sessions counts the keys that STS has issued.
func (s *Server) Sessions() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.sts.sessions)
}

const stsNamespace = `xmlns="https://sts.amazonaws.com/doc/2011-06-15/"`

func stsError(w http.ResponseWriter, status int, code, message string) {
	w.WriteHeader(status)
	fmt.Fprintf(w,
		"<ErrorResponse %s>\n<Error><Type>Sender</Type><Code>%s</Code><Message>%s</Message></Error>\n<RequestId>%s</RequestId></ErrorResponse>",
		stsNamespace, code, message, rand.Text())
}

func stsResult(w http.ResponseWriter, action, result string) {
	fmt.Fprintf(w, "<%[1]sResponse "+
		"%[2]s>\n<%[1]sResult>%[3]s</%[1]sResult>\n<ResponseMetadata><RequestId>%[4]s</RequestId></ResponseMetadata></%[1]sResponse>",
		action, stsNamespace, result, rand.Text())
}

func (s *Server) serveSTS(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/xml")
	body, _ := io.ReadAll(r.Body)
	form, err := url.ParseQuery(string(body))
	action := form.Get("Action")
	switch {
	case err != nil || s.sts.sessions == nil || form.Get("Version") != "2011-06-15" ||
		!strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded"):
		stsError(w, http.StatusBadRequest, "InvalidAction", "not a request of this API")
	case action == "AssumeRoleWithWebIdentity":
		s.assumeRole(w, form)
	case action == "GetCallerIdentity":
		if name, ok := s.signer(r, body); ok {
			stsResult(w, action, "<Arn>"+assumedARN(name)+"</Arn><UserId>AROALOCAL:"+name+"</UserId><Account>123456789012</Account>")
		} else {
			stsError(w, http.StatusForbidden, "SignatureDoesNotMatch", "the keys or the signature are wrong")
		}
	default:
		stsError(w, http.StatusBadRequest, "InvalidAction", "unknown action")
	}
}

func assumedARN(session string) string {
	return "arn:aws:sts::123456789012:assumed-role/deploy/" + session
}

var sessionName = regexp.MustCompile(`^[\w+=,.@-]{2,64}$`)

func (s *Server) assumeRole(w http.ResponseWriter, form url.Values) {
	token := form.Get("WebIdentityToken")
	name := form.Get("RoleSessionName")
	seconds, _ := strconv.Atoi(cmp.Or(form.Get("DurationSeconds"), "3600"))
	claims, err := s.sts.trusts.Verify(token, s.now().Unix())
	parsed, _ := parseJWT(token)
	switch {
	case !sessionName.MatchString(name) || len(token) < 4 || len(token) > 20000 || form.Has("ProviderId"):
		stsError(w, http.StatusBadRequest, "ValidationError", "a parameter is out of range")
	case seconds < 900 || seconds > 7200:
		stsError(w, http.StatusBadRequest, "ValidationError", "The requested DurationSeconds exceeds the role&apos;s limits")
	case errors.Is(err, ErrExpired):
		stsError(w, http.StatusBadRequest, "ExpiredTokenException", "Token expired")
	case err != nil || (parsed.Alg != "RS256" && parsed.Alg != "ES256"):
		stsError(w, http.StatusBadRequest, "InvalidIdentityToken", "Couldn&#39;t verify the token")
	case form.Get("RoleArn") != RoleARN:
		stsError(w, http.StatusForbidden, "AccessDenied", "Not authorized to perform sts:AssumeRoleWithWebIdentity")
	default:
		id := "ASIA" + rand.Text()[:16]
		keys := session{rand.Text() + "/+", rand.Text() + "==", name, s.now().Add(time.Duration(seconds) * time.Second)}
		s.sts.sessions[id] = keys
		stsResult(w, "AssumeRoleWithWebIdentity", fmt.Sprintf(`
  <SubjectFromWebIdentityToken>%s</SubjectFromWebIdentityToken>
  <AssumedRoleUser><Arn>%s</Arn><AssumedRoleId>AROALOCAL:%s</AssumedRoleId></AssumedRoleUser>
  <Credentials>
    <SessionToken>%s</SessionToken>
    <SecretAccessKey>%s</SecretAccessKey>
    <Expiration>%s</Expiration>
    <AccessKeyId>%s</AccessKeyId>
  </Credentials>`, claims.Sub, assumedARN(name), name, keys.token, keys.secret, keys.expires.UTC().Format("2006-01-02T15:04:05.000Z"), id))
	}
}

var signatureV4 = regexp.MustCompile(`^AWS4-HMAC-SHA256 Credential=(\w+)/(\d{8}/[\w-]+/sts/aws4_request), ?SignedHeaders=([\w;-]+), ` +
	`?Signature=(\w+)$`)

// signer checks a request's Signature Version 4, and names the session that made it.
func (s *Server) signer(r *http.Request, body []byte) (string, bool) {
	parts := signatureV4.FindStringSubmatch(r.Header.Get("Authorization"))
	if parts == nil {
		return "", false
	}
	keys := s.sts.sessions[parts[1]]
	scope := parts[2]
	signed := parts[3]
	header := r.Header.Clone()
	header.Set("Host", r.Host)
	canonical := bytes.NewBufferString("POST\n/\n\n")
	for name := range strings.SplitSeq(signed, ";") {
		fmt.Fprintf(canonical, "%s:%s\n", name, header.Get(name))
	}
	fmt.Fprintf(canonical, "\n%s\n%x", signed, sha256.Sum256(body))
	toSign := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", header.Get("X-Amz-Date"), scope, sha256.Sum256(canonical.Bytes()))
	sum := []byte("AWS4" + keys.secret)
	for _, step := range append(strings.Split(scope, "/"), toSign) {
		mac := hmac.New(sha256.New, sum)
		mac.Write([]byte(step))
		sum = mac.Sum(nil)
	}
	return keys.name, fmt.Sprintf("%x", sum) == parts[4] && header.Get("X-Amz-Security-Token") == keys.token && s.now().Before(keys.expires)
}
