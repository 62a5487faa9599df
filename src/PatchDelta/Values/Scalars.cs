using System.Globalization;

namespace PatchDelta.Values;

/// <summary>The built-in types.</summary>
internal static class Scalars
{
    private static readonly Dictionary<Type, Func<CultureInfo?, Scalar>> Factories = Build();

    public static bool Supports(Type type) => type.IsEnum || Factories.ContainsKey(type);

    public static bool IsInteger(Type type) =>
        !type.IsEnum && Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.UInt64;

    /// <param name="type">A type without <see cref="Nullable{T}"/>.</param>
    /// <param name="culture">Settles ambiguous dates and numbers; null refuses them.</param>
    /// <param name="wireName">The name that the app's JSON gives an enum member, if any.</param>
    public static Scalar? Create(Type type, CultureInfo? culture, Func<object, string?>? wireName = null)
    {
        if (type.IsEnum)
        {
            var scalar = typeof(EnumScalar<>).MakeGenericType(type);
            return (Scalar?)Activator.CreateInstance(scalar, new EnumMembers(type, wireName));
        }

        return Factories.TryGetValue(type, out var create) ? create(culture) : null;
    }

    private static Dictionary<Type, Func<CultureInfo?, Scalar>> Build()
    {
        var factories = new Dictionary<Type, Func<CultureInfo?, Scalar>>
        {
            [typeof(string)] = _ => new StringScalar(),
            [typeof(char)] = _ => new CharScalar(),
            [typeof(bool)] = _ => new BooleanScalar(),
            [typeof(Guid)] = _ => new GuidScalar(),
            [typeof(byte[])] = _ => new BytesScalar(),
            [typeof(sbyte)] = c => new IntegerScalar<sbyte>(sbyte.MinValue, (ulong)sbyte.MaxValue, n => (sbyte)n, c),
            [typeof(byte)] = c => new IntegerScalar<byte>(0, byte.MaxValue, n => (byte)n, c),
            [typeof(short)] = c => new IntegerScalar<short>(short.MinValue, (ulong)short.MaxValue, n => (short)n, c),
            [typeof(ushort)] = c => new IntegerScalar<ushort>(0, ushort.MaxValue, n => (ushort)n, c),
            [typeof(int)] = c => new IntegerScalar<int>(int.MinValue, int.MaxValue, n => (int)n, c),
            [typeof(uint)] = c => new IntegerScalar<uint>(0, uint.MaxValue, n => (uint)n, c),
            [typeof(long)] = c => new IntegerScalar<long>(long.MinValue, long.MaxValue, n => n, c),
            [typeof(ulong)] = c => new IntegerScalar<ulong>(0, ulong.MaxValue, n => (ulong)n, c),
            [typeof(nint)] = c => new IntegerScalar<nint>(
                IntPtr.Size == 8 ? long.MinValue : int.MinValue,
                IntPtr.Size == 8 ? (ulong)long.MaxValue : int.MaxValue,
                n => (nint)n,
                c
            ),
            [typeof(nuint)] = c => new IntegerScalar<nuint>(
                0,
                IntPtr.Size == 8 ? ulong.MaxValue : uint.MaxValue,
                n => (nuint)n,
                c
            ),
            [typeof(decimal)] = c => new DecimalScalar(c),
            [typeof(double)] = c => new FloatScalar<double>(double.TryParse, n => n, c),
            [typeof(float)] = c => new FloatScalar<float>(float.TryParse, n => n, c),
            [typeof(DateTime)] = c => new DateTimeScalar(c),
            [typeof(DateTimeOffset)] = c => new DateTimeOffsetScalar(c),
            [typeof(TimeSpan)] = _ => new TimeSpanScalar(),
        };

        // Found at run time, so that the netstandard2.0 build has them wherever the runtime does.
        AddIfPresent("System.DateOnly", typeof(DateOnlyScalar<>), culture => [culture]);
        AddIfPresent("System.TimeOnly", typeof(TimeOnlyScalar<>), _ => []);
        return factories;

        void AddIfPresent(string name, Type scalar, Func<CultureInfo?, object?[]> arguments)
        {
            if (typeof(DateTime).Assembly.GetType(name) is { } type)
            {
                factories[type] = culture =>
                    (Scalar)Activator.CreateInstance(scalar.MakeGenericType(type), arguments(culture))!;
            }
        }
    }
}
