using System.Net.Http.Headers;
using System.Text.RegularExpressions;

namespace PatchDelta.Tests;

/// <summary>A request on a page, as a curl command or as HTTP, and the response that the page prints for it.</summary>
internal sealed partial class Exchange(string command, string response)
{
    private readonly string[] _head = response.Split("\n\n")[0].TrimEnd().Split('\n');
    private readonly string _body = response.Split("\n\n", 2).ElementAtOrDefault(1) ?? "";

    public int Status => int.Parse(_head[0].Split(' ')[1], null);

    /// <summary>Compares the status line, the headers that the page prints, and the body.</summary>
    /// <returns>Both responses, or null if they agree.</returns>
    public async Task<string?> FindMismatchAsync(HttpClient client)
    {
        using var request = command.StartsWith("curl ", StringComparison.Ordinal) ? CurlRequest() : HttpRequest();
        using var answer = await client.SendAsync(request);
        var body = await answer.Content.ReadAsStringAsync();
        string[] head =
        [
            $"HTTP/{answer.Version} {(int)answer.StatusCode} {answer.ReasonPhrase}",
            .. answer.Headers.Concat(answer.Content.Headers).Select(h => $"{h.Key}: {string.Join(", ", h.Value)}"),
        ];

        return _head.All(head.Contains) && IsPrinted(body)
            ? null
            : $"{command}\nThe page prints:\n{response}\nThe app answers:\n{string.Join('\n', head)}\n\n{body}\n\n";
    }

    /// <summary>An ellipsis stands for the other members of its object, or for any value of one member.</summary>
    private static bool Matches(JToken printed, JToken actual) =>
        (printed, actual) switch
        {
            (_, null) => false,
            (JValue { Value: "…" }, _) => true,
            (JObject shown, JObject all) => (shown.ContainsKey("…") || shown.Count == all.Count)
                && shown.Properties().All(member => member.Name == "…" || Matches(member.Value, all[member.Name])),
            (JArray shown, JArray all) => shown.Count == all.Count && shown.Zip(all, Matches).All(same => same),
            _ => JToken.DeepEquals(printed, actual),
        };

    private bool IsPrinted(string body) =>
        _body.Length == 0 || body.Length == 0
            ? _body == body
            : Matches(JToken.Parse(OtherMembers().Replace(_body, "\"…\": null")), JToken.Parse(body));

    private HttpRequestMessage HttpRequest()
    {
        var parts = command.TrimEnd().Split("\n\n", 2);
        var lines = parts[0].Split('\n');
        var start = lines[0].Split(' ');
        var request = new HttpRequestMessage(new HttpMethod(start[0]), new Uri(start[1], UriKind.Relative))
        {
            Content = parts.Length > 1 ? new StringContent(parts[1]) : null,
        };

        foreach (var header in lines.Skip(1).Select(line => line.Split(": ", 2)))
        {
            if (header[0] == "Content-Type")
            {
                request.Content.Headers.ContentType = MediaTypeHeaderValue.Parse(header[1]);
            }
            else
            {
                request.Headers.Add(header[0], header[1]);
            }
        }

        return request;
    }

    private HttpRequestMessage CurlRequest()
    {
        var words = new Queue<string>(Word().Matches(command).Select(m => m.Groups["word"].Value).Skip(1));
        var request = new HttpRequestMessage();

        // What curl sends unless it is told otherwise.
        var contentType = "application/x-www-form-urlencoded";
        while (words.TryDequeue(out var word))
        {
            switch (word)
            {
                case "-i" or "\\":
                    break;
                case "-X":
                    request.Method = new HttpMethod(words.Dequeue());
                    break;
                case "-d":
                    request.Content = new StringContent(words.Dequeue());
                    break;
                case "-H" when words.Peek().StartsWith("Content-Type: ", StringComparison.Ordinal):
                    contentType = words.Dequeue().Split(": ")[1];
                    break;
                case "-H":
                    var header = words.Dequeue().Split(": ", 2);
                    request.Headers.Add(header[0], header[1]);
                    break;
                default:
                    Assert.StartsWith("http://localhost:", word, StringComparison.Ordinal);
                    request.RequestUri = new Uri(new Uri(word).PathAndQuery, UriKind.Relative);
                    break;
            }
        }

        request.Content?.Headers.ContentType = MediaTypeHeaderValue.Parse(contentType);
        return request;
    }

    [GeneratedRegex(@"'(?<word>[^']*)'|(?<word>\S+)")]
    private static partial Regex Word();

    [GeneratedRegex(@"…(?=\s*})")]
    private static partial Regex OtherMembers();
}
