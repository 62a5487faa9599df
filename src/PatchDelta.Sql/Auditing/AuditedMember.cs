using Newtonsoft.Json.Linq;

namespace PatchDelta.Sql.Auditing;

/// <summary>
/// A member as the audit trail shows it: stored values, less all that is hidden or sensitive at any depth. Each store
/// says how it stores the member, and this makes the entry's changes of that.
/// </summary>
internal abstract class AuditedMember
{
    public abstract bool IsSecret { get; }

    /// <summary>Its C# name.</summary>
    protected abstract string Name { get; }

    /// <summary>Its name in the JSON of the object that has it.</summary>
    protected virtual string Key => Name;

    /// <summary>Those of its value, if that is one object in a document.</summary>
    protected abstract IEnumerable<AuditedMember> Members { get; }

    public static AuditChange Redacted(string member) => new() { Member = member, IsRedacted = true };

    /// <summary>The change itself, and then each secret inside the value that has changed with it.</summary>
    public IEnumerable<AuditChange> Changes(string path, object? before, object? after)
    {
        var change = new AuditChange
        {
            Member = path,
            OldValue = TokenOf(before),
            NewValue = TokenOf(after),
        };
        return [change, .. ChangedSecrets(path, before, after).Select(Redacted)];
    }

    protected static JObject ObjectOf(IEnumerable<AuditedMember> members, object value) =>
        new(
            members
                .Where(member => !member.IsSecret)
                .Select(member => new JProperty(member.Key, member.TokenOf(member.Get(value))))
        );

    protected abstract object? Get(object owner);

    protected abstract bool Same(object? a, object? b);

    /// <summary>Null for null.</summary>
    protected abstract JToken? TokenOf(object? value);

    private List<string> ChangedSecrets(string path, object? before, object? after)
    {
        var secrets = new List<string>();
        foreach (var member in Members)
        {
            var old = before is null ? null : member.Get(before);
            var value = after is null ? null : member.Get(after);
            if (!member.Same(old, value))
            {
                var inner = $"{path}.{member.Name}";
                secrets.AddRange(member.IsSecret ? [inner] : member.ChangedSecrets(inner, old, value));
            }
        }

        return secrets;
    }
}
