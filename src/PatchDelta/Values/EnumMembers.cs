using System.Globalization;
using System.Reflection;

namespace PatchDelta.Values;

/// <summary>An enum's members, by value and by each name that they go by.</summary>
internal sealed class EnumMembers
{
    private readonly Dictionary<string, long> _exact = new(StringComparer.Ordinal);
    private readonly Dictionary<string, long?> _anyCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<long> _values = [];
    private readonly long _allBits;

    public EnumMembers(Type type, Func<object, string?>? wireName)
    {
        IsFlags = type.IsDefined(typeof(FlagsAttribute), inherit: false);
        var members = type.GetFields(BindingFlags.Public | BindingFlags.Static)
            .OrderBy(f => f.MetadataToken)
            .Select(f => Describe(f, wireName))
            .ToList();
        Names = [.. members.Select(m => m.Wire).Distinct()];

        // Wire names go first, so that they win where names collide.
        AddNames(members.Select(m => (m.Wire, m.Bits)));
        AddNames(members.SelectMany(m => DeclaredNames(m.Field).Select(name => (name, m.Bits))));
        foreach (var member in members)
        {
            _values.Add(member.Bits);
            _allBits |= member.Bits;
        }
    }

    public bool IsFlags { get; }

    /// <summary>The names to show a client.</summary>
    public string[] Names { get; }

    public static long BitsOf(object value) =>
        Convert.GetTypeCode(value) == TypeCode.UInt64
            ? (long)Convert.ToUInt64(value, CultureInfo.InvariantCulture)
            : Convert.ToInt64(value, CultureInfo.InvariantCulture);

    public bool IsDefined(long bits) => IsFlags ? (bits & ~_allBits) == 0 : _values.Contains(bits);

    /// <summary>
    /// True if it is a name. <paramref name="bits"/> is null if several members have it, in other letter cases.
    /// </summary>
    public bool TryFind(string name, out long? bits)
    {
        if (_exact.TryGetValue(name, out var exact))
        {
            bits = exact;
            return true;
        }

        return _anyCase.TryGetValue(name.Trim(), out bits);
    }

    private static (FieldInfo Field, long Bits, string Wire) Describe(FieldInfo field, Func<object, string?>? wireName)
    {
        var value = field.GetValue(null)!;
        var name = wireName?.Invoke(value) ?? DeclaredNames(field).First();
        return (field, BitsOf(value), name);
    }

    private static IEnumerable<string> DeclaredNames(FieldInfo field) => EnumNames.InRequests(field).Append(field.Name);

    private void AddNames(IEnumerable<(string Name, long Bits)> names)
    {
        foreach (var group in names.GroupBy(n => n.Name, StringComparer.OrdinalIgnoreCase))
        {
            if (_anyCase.ContainsKey(group.Key))
            {
                continue;
            }

            var first = group.First().Bits;
            var isOneValue = group.All(n => n.Bits == first);
            _anyCase[group.Key] = isOneValue ? first : null;
            foreach (var (name, bits) in group)
            {
                _exact[name] = bits;
            }
        }
    }
}
