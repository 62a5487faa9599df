using System.Linq.Expressions;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class EnumScalar<T>(EnumMembers members) : Scalar<T>(Expectation(members))
    where T : struct, Enum
{
    private static readonly Func<long, T> FromBits = CompileCast();
    private static readonly Scalar Number = Scalars.Create(Enum.GetUnderlyingType(typeof(T)), null)!;

    private readonly Problem _undefined = new Problem(DeltaErrorCodes.UndefinedValue, Expectation(members)).Breaking(
        "allowedValues",
        ("values", members.Names)
    );
    private readonly Problem _ambiguous = Problem.Ambiguous(
        "Matches more than one value unless the case is exact. " + Expectation(members)
    );

    public override Problem? Read(JValue token, out T value)
    {
        var problem = ReadBits(token, out var bits);
        value = FromBits(bits);
        if (problem is not null)
        {
            return problem;
        }

        var isMember = members.IsDefined(bits) && IsInRange(token, bits);
        return isMember ? null : _undefined;
    }

    public override Problem? Check(object value) => members.IsDefined(EnumMembers.BitsOf(value)) ? null : _undefined;

    private static string Expectation(EnumMembers members)
    {
        var names = string.Join(", ", members.Names);
        return members.IsFlags
            ? $"Must be one or more of these, separated by commas: {names}."
            : $"Must be one of: {names}.";
    }

    // Only a ulong enum has members that a negative long could be mistaken for.
    private static bool IsInRange(JValue token, long bits)
    {
        var isNegativeNumber = bits < 0 && token.Value is long;
        return !isNegativeNumber || Number.ReadBoxed(token, out _) is null;
    }

    private static Func<long, T> CompileCast()
    {
        var bits = Expression.Parameter(typeof(long));
        return Expression.Lambda<Func<long, T>>(Expression.Convert(bits, typeof(T)), bits).Compile();
    }

    private Problem? ReadBits(JValue token, out long bits)
    {
        bits = 0;
        if (token.Value is long small && !members.IsFlags)
        {
            bits = small;
            return null;
        }

        var text = TextOf(token);
        if (text is not null && members.TryFind(text, out var named))
        {
            bits = named.GetValueOrDefault();
            return named is null ? _ambiguous : null;
        }

        if (text is not null && text.Contains(","))
        {
            return members.IsFlags ? ReadFlags(text, out bits) : _undefined;
        }

        if (Number.ReadBoxed(token, out var number) is { } problem)
        {
            return problem == Number.WrongType ? WrongType : _undefined;
        }

        bits = EnumMembers.BitsOf(number!);
        return null;
    }

    private Problem? ReadFlags(string text, out long bits)
    {
        bits = 0;
        var start = 0;
        while (start <= text.Length)
        {
            var comma = text.IndexOf(',', start);
            var end = comma < 0 ? text.Length : comma;
            var name = text.Substring(start, end - start).Trim();
            if (!members.TryFind(name, out var flag) || flag is null)
            {
                return _undefined;
            }

            bits |= flag.Value;
            start = end + 1;
        }

        return null;
    }
}
