using System.Text;
using System.Text.Json;

namespace PatchDelta.Tests;

public class BodyTests
{
    private const string Text = "{\r\n  \"name\": \"Zoë €\"\r\n}\r\n";

    [Theory]
    [InlineData("utf-8", false, "")]
    [InlineData("utf-8", true, "")]
    [InlineData("utf-8", false, "; charset=\"UTF-8\"")]
    [InlineData("utf-8", true, "; charset=windows-1252")]
    [InlineData("utf-16", true, "")]
    [InlineData("utf-16BE", true, "")]
    [InlineData("utf-16", false, "; charset=utf-16")]
    [InlineData("utf-16BE", false, "; charset=utf-16")]
    [InlineData("utf-32", true, "")]
    [InlineData("windows-1252", false, "; charset=windows-1252")]
    [InlineData("iso-8859-15", false, ";charset=ISO-8859-15")]
    public async Task Any_marked_or_declared_encoding_reads_as_utf8_does(string name, bool hasMark, string parameters)
    {
        await using var api = await Thing.StartAsync();
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);

        (
            await api.Client.AskAsync(
                TestApi.Path,
                Requests.Bytes(
                    [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Text)],
                    "Application/JSON" + parameters
                ),
                ["Transfer-Encoding: chunked"]
            )
        ).Is(200);

        Assert.Equal("Zoë €", await api.Database.ReadAsync("SELECT name FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task Text_that_is_not_valid_is_refused()
    {
        await using var api = await Thing.StartAsync();

        await api.RefusesAsync(Requests.Bytes(Encoding.Latin1.GetBytes(Text)), 400, "invalid_encoding");
        await api.RefusesAsync(Requests.Verbatim(Text, "application/json; charset=us-ascii"), 400, "invalid_encoding");
        await api.RefusesAsync(
            Requests.Bytes([
                .. Encoding.Unicode.GetBytes("{\"name\":\""),
                0x00,
                0xD8,
                .. Encoding.Unicode.GetBytes("\"}"),
            ]),
            400,
            "invalid_encoding"
        );
        await api.RefusesAsync(@"{'name':'\ud800'}", 400, "invalid_encoding");
        await api.RefusesAsync(@"{'\udc00':1}", 400, "invalid_encoding");
    }

    [Theory]
    [InlineData(null)]
    [InlineData("application/x-www-form-urlencoded")]
    [InlineData("application/apply-patch+json")]
    [InlineData("text/plain")]
    [InlineData("application/json; charset=klingon")]
    [InlineData("application/json; charset=utf-7")]
    public async Task Another_media_type_is_told_what_to_send(string? type)
    {
        await using var api = await Thing.StartAsync();

        var answer = await api.RefusesAsync(Requests.Verbatim(Text, type), 415, "unsupported_media_type");

        Assert.Equal(
            "application/merge-patch+json, application/json, application/json-patch+json",
            answer.Header("Accept-Patch")
        );
        Assert.Contains("Send ", answer.Detail);
    }

    [Theory]
    [InlineData("application/scim+json", """{"Operations":[{"op":"replace","path":"qty","value":5}]}""")]
    [InlineData("Application/SCIM+JSON; charset=utf-8", """{"Operations":[{"op":"remove","path":"name"}]}""")]
    [InlineData("application/vnd.api+json", """{"data":{"type":"things","id":"1","attributes":{"qty":5}}}""")]
    [InlineData("application/fhir+json", """{"resourceType":"Parameters","parameter":[{"name":"operation"}]}""")]
    [InlineData("application/yang-data+json", """{"shop:thing":{"qty":5}}""")]
    [InlineData("application/senml-etch+json", """[{"n":"qty","v":5}]""")]
    public async Task A_type_with_its_own_way_to_patch_is_refused_where_its_members_would_be_ignored(
        string type,
        string body
    )
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().IgnoreUnknownMembers());

        await api.RefusesAsync(Requests.Verbatim(body, type), 415, "unsupported_media_type");
    }

    [Theory]
    [InlineData("", "malformed_json", "empty")]
    [InlineData("""{"qty":,}""", "malformed_json", "line 1, column 8")]
    [InlineData("""{"qty":017}""", "malformed_json", "line 1, column 9")]
    [InlineData("{'a':1}", "malformed_json", "double quotes")]
    [InlineData("""{"qty":NaN}""", "malformed_json", "column 8")]
    [InlineData("{}\n {}", "malformed_json", "line 2, column 2")]
    [InlineData("""{"qty":1""", "malformed_json", "ends too early")]
    [InlineData("""{/* why */"qty":2}""", "malformed_json", "comments")]
    [InlineData("{\"qty\":2 // why\n}", "malformed_json", "comments")]
    [InlineData("{\"qty\":2,\n}", "malformed_json", "trailing comma")]
    [InlineData("""{"qty":[1,]}""", "malformed_json", "trailing comma")]
    [InlineData("null", "not_an_object", "object")]
    [InlineData("[]", "not_an_object", "json-patch")]
    [InlineData("\"x\"", "not_an_object", "object")]
    [InlineData("""{"tier":"a","tier":"b"}""", "duplicate_member", "'tier'")]
    [InlineData("""{"tier":"a","Tier":"b"}""", "duplicate_member", "'tier'")]
    public async Task A_body_that_is_not_one_strict_object_is_refused_before_the_row_is_sought(
        string body,
        string code,
        string cause
    )
    {
        await using var api = await Thing.StartAsync();

        Assert.Contains(cause, (await api.RefusesAsync(Requests.Verbatim(body), 400, code, "/things/404")).Detail);
    }

    [Fact]
    public async Task The_apps_options_can_allow_comments_and_trailing_commas()
    {
        await using var api = await Thing.StartAsync(services: s =>
            s.ConfigureHttpJsonOptions(o =>
                (o.SerializerOptions.ReadCommentHandling, o.SerializerOptions.AllowTrailingCommas) = (
                    JsonCommentHandling.Skip,
                    true
                )
            )
        );

        Assert.Equal("2", (await api.AcceptsAsync("{/* why */'qty':2,} // done"))["qty"]);
    }

    [Fact]
    public async Task Metadata_keys_are_ordinary_keys()
    {
        await using var api = await Thing.StartAsync();

        await api.RejectsAsync(
            "{'$type':'System.IO.FileInfo','$ref':'1','$id':'1'}",
            "/$type unknown_member, /$ref unknown_member, /$id unknown_member"
        );
    }

    [SqlStoreOnly("It needs a UseConnection that throws, which the tests' context would call when it is created.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task Each_limit_is_an_option_and_is_checked_before_a_connection_is_made()
        {
            await using var api = await Thing.StartAsync(options: o =>
            {
                (o.MaxBodyBytes, o.MaxDepth, o.MaxOperations, o.MaxJsonTokens) = (100, 2, 1, 20);
                o.UseConnection(_ => throw new InvalidOperationException("No connection may be made."));
            });

            await api.RefusesAsync($"{{'name':'{new string('x', 90)}'}}", 413, "too_large");
            await api.RefusesAsync(
                $"{{'name':'{new string('x', 90)}'}}",
                413,
                "too_large",
                "Transfer-Encoding: chunked"
            );
            await api.RefusesAsync("{'a':[[1]]}", 400, "too_deep");
            await api.RefusesAsync($"{{'a':[{string.Join(',', Enumerable.Repeat(0, 20))}]}}", 413, "too_large");
            await api.RefusesAsync("[{'op':'remove','path':'/a'},{'op':'remove','path':'/b'}]", 413, "too_large");
            await api.RefusesAsync("{}", 415, "unsupported_media_type", "Content-Encoding: gzip");
            Assert.Equal("No connection may be made.", (await api.ThrowsAsync("{'a':[1]}")).Message);
        }
    }
}
