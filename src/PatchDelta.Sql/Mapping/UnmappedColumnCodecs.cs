using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>Decides how to read a column that has the name of a member which nothing maps.</summary>
internal static class UnmappedColumnCodecs
{
    public static ColumnCodec For(
        UnmappedMember member,
        Type owner,
        ColumnFacts column,
        CodecChooser chooser,
        Contract contract
    )
    {
        var type = member.ValueType;
        if (member.Path is null && chooser.ForType(type) is { } known)
        {
            return known;
        }

        var shown = WireMembersOf(owner, contract).FirstOrDefault(wire => wire.OwnName == member.OwnName);
        var wire = shown?.Codec ?? contract.CodecOf(member.Type);
        var hasConverter = !FreeFormShape.Supports(type) && (wire.IsCustom || contract.WritesAsOneValue(type));
        if (
            !hasConverter
            && member.Path is { } path
            && MayHoldDocument(column)
            && chooser.AsDocument(path.Last) is { } json
        )
        {
            return json;
        }

        return new SerializedValueCodec(type, wire, column, isShown: shown is not null)
        {
            HasConverter = hasConverter && !column.IsArray,
        };
    }

    /// <summary>None for a type that the serializer does not write member by member.</summary>
    public static SerializerMember[] WireMembersOf(Type type, Contract contract)
    {
        try
        {
            return [.. contract.Describe(type)];
        }
        catch (Exception e)
            when (e is InvalidOperationException or NotSupportedException or Newtonsoft.Json.JsonException)
        {
            return [];
        }
    }

    private static bool MayHoldDocument(ColumnFacts column) =>
        column.IsArray || column.MayHoldText || column.Family is ColumnFamily.Json or ColumnFamily.Pairs;
}
