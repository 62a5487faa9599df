using System.Reflection;
using System.Runtime.Serialization;

namespace PatchDelta.Values;

/// <summary>
/// The labels that attributes give an enum's member. One member may have several, and which comes first depends on
/// who reads it.
/// </summary>
internal static class EnumNames
{
    /// <summary>What a client may send, in the order of the attributes.</summary>
    public static IEnumerable<string> InRequests(FieldInfo member) =>
        member.GetCustomAttributes().Select(a => OfDataContract(a) ?? OfSystemText(a)).OfType<string>();

    /// <summary>What a column may hold, the database's own label first.</summary>
    public static IEnumerable<string> InColumns(FieldInfo member) =>
        Read(member, OfNpgsql, OfDataContract, OfSystemText);

    /// <summary>What a serializer has written in a JSON column.</summary>
    public static string? InDocuments(FieldInfo member) => Read(member, OfSystemText, OfDataContract).FirstOrDefault();

    private static IEnumerable<string> Read(FieldInfo member, params Func<Attribute, string?>[] readers) =>
        readers.SelectMany(read => member.GetCustomAttributes().Select(read)).OfType<string>();

    private static string? OfDataContract(Attribute attribute) => (attribute as EnumMemberAttribute)?.Value;

    private static string? OfSystemText(Attribute attribute) => SystemTextAttributes.EnumMemberName(attribute);

    // By name, since no package refers to a driver.
    private static string? OfNpgsql(Attribute attribute) =>
        attribute.GetType() is { FullName: "NpgsqlTypes.PgNameAttribute" } type
            ? type.GetProperty("PgName")?.GetValue(attribute) as string
            : null;
}
