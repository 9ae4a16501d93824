package sts

import "testing"

func TestOnlyElementsInTheirPlaceCount(t *testing.T) {
	const keys = `<AssumeRoleWithWebIdentityResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><AssumeRoleWithWebIdentityResult>
<Audience><![CDATA[<Code>Forged</Code>]]></Audience><Credentials><SessionToken>
  a&#43;b
</SessionToken></Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`
	for body, want := range map[string]reply{
		keys:                {SessionToken: "a+b"},
		keys[:len(keys)-10]: {},
		"<html><body><Code>AccessDenied</Code></body></html>": {},
		"<ErrorResponse><Error><Code>AccessDenied</Code><Message>a &amp; " +
			"b</Message></Error></ErrorResponse>": {Code: "AccessDenied", Message: "a & b"},
	} {
		if got := parseReply(body); got != want {
			t.Errorf("%s: %+v", body, got)
		}
	}
}
