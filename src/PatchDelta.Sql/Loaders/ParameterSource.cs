using System.Data;
using System.Reflection;
using Dapper;
using PatchDelta.Model;

namespace PatchDelta.Sql.Loaders;

/// <summary>One parameter as the app gave it.</summary>
/// <param name="Name">Without a prefix.</param>
/// <param name="Value">Its value.</param>
/// <param name="Type">Its property's type, or else its value's.</param>
/// <param name="IsProperty">It is a property of the parameters' object, rather than an entry of a bag.</param>
internal readonly record struct GivenParameter(string Name, object? Value, Type Type, bool IsProperty);

/// <summary>
/// Takes apart whatever Dapper accepts as parameters: an object, a dictionary or its own bag. Handing Dapper an object
/// inside a bag would also have it keep generated code for each query text, without limit.
/// </summary>
internal static class ParameterSource
{
    // Dapper has no public way to the objects that were put in a bag whole. The field is pinned by
    // LoaderParameterTests.An_enum_and_a_typed_id_go_as_their_columns_store_them_however_they_are_passed.
    private static readonly FieldInfo? Templates = typeof(DynamicParameters).GetField(
        "templates",
        BindingFlags.Instance | BindingFlags.NonPublic
    );

    /// <summary>Whether it is a class of the app's own that adds its parameters to the command itself.</summary>
    public static bool IsOpaque(object? parameters) =>
        parameters is SqlMapper.IDynamicParameters && parameters.GetType() != typeof(DynamicParameters);

    /// <summary>A new bag with each parameter under its own name.</summary>
    public static DynamicParameters Flatten(object? parameters, string sql, out List<GivenParameter> given)
    {
        given = [];
        if (parameters is not (DynamicParameters or IEnumerable<KeyValuePair<string, object>> or null))
        {
            var own = new DynamicParameters();
            AddProperties(own, parameters, sql, given, isProperty: true);
            return own;
        }

        var bag = new DynamicParameters(parameters);
        foreach (var name in bag.ParameterNames)
        {
            if (((SqlMapper.IParameterLookup)bag)[name] is { } value)
            {
                given.Add(new GivenParameter(name, value, value.GetType(), IsProperty: false));
            }
        }

        if (Templates?.GetValue(bag) is List<object> objects)
        {
            Templates.SetValue(bag, null);
            foreach (var source in objects)
            {
                AddProperties(bag, source, sql, given, isProperty: false);
            }
        }

        return bag;
    }

    /// <summary>As with Dapper, a property that the query does not name is passed over, whatever its type.</summary>
    private static void AddProperties(
        DynamicParameters bag,
        object source,
        string sql,
        List<GivenParameter> given,
        bool isProperty
    )
    {
        foreach (var member in TypeModel.Of(source.GetType()).Members)
        {
            if (!Names(sql, member.Name) || bag.ParameterNames.Contains(member.Name))
            {
                continue;
            }

            var value = member.Get(source);
            bag.Add(member.Name, value, value is null ? TypeOfNull(member.ValueType) : null);
            var type = member.ValueType == typeof(object) && value is not null ? value.GetType() : member.ValueType;
            given.Add(new GivenParameter(member.Name, value, type, isProperty));
        }
    }

    private static bool Names(string sql, string name)
    {
        var at = -1;
        while ((at = sql.IndexOf(name, at + 1, StringComparison.OrdinalIgnoreCase)) >= 0)
        {
            var hasPrefix = sql.AsSpan(0, at) is [.., '@' or ':' or '$' or '?'] or [.., '{', '='];
            var goesOn = sql.AsSpan(at + name.Length) is [var next, ..] && (char.IsLetterOrDigit(next) || next == '_');
            if (hasPrefix && !goesOn)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// PostgreSQL needs a type for <c>@x IS NULL</c>. As with Dapper, a time and a handler's type get none.
    /// </summary>
    private static DbType? TypeOfNull(Type type)
    {
        var plain = type.IsEnum ? Enum.GetUnderlyingType(type) : type;
        if (plain == typeof(byte[]))
        {
            return DbType.Binary;
        }

        var hasDbType = plain.Namespace == nameof(System) && Enum.IsDefined(typeof(DbType), plain.Name);
        var isLeftToDriver = plain == typeof(DateTime) || plain == typeof(object) || SqlMapper.HasTypeHandler(type);
        return hasDbType && !isLeftToDriver ? Enum.Parse<DbType>(plain.Name) : null;
    }
}
