namespace PatchDelta.Sql.Mapping;

/// <summary>Something that the database shows to be amiss with a mapping, and what to do about it.</summary>
/// <param name="Message">It holds no stored value.</param>
/// <param name="IsMismatch">It makes requests fail whatever the rows hold. Anything else is only logged.</param>
internal sealed record MappingIssue(string Message, bool IsMismatch);

/// <summary>The findings of one mapping in one database. Some come only when a row is read or written.</summary>
/// <param name="warn">Logs one.</param>
internal sealed class FindingList(Action<string> warn)
{
    private readonly List<MappingIssue> _findings = [];
    private readonly Lock _lock = new();

    public void Add(MappingIssue finding)
    {
        lock (_lock)
        {
            if (_findings.Contains(finding))
            {
                return;
            }

            _findings.Add(finding);
        }

        warn(finding.Message);
    }

    public MappingIssue[] ToArray()
    {
        lock (_lock)
        {
            return [.. _findings];
        }
    }
}
