using System.Collections;
using Dapper;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>The parameters of the app's own query. Dapper knows no typed id and no enum names, so those go as the table's columns store them.</summary>
internal static class QueryParameters
{
    /// <summary>False if a value is one that no column can hold, so that no row has it.</summary>
    public static bool TryMap(TableSql table, ref object? parameters)
    {
        var members = parameters is null or SqlMapper.IDynamicParameters or IEnumerable ? [] : TypeModel.Of(parameters.GetType()).Members;
        if (!members.Any(m => ColumnFor(table.Map, m) is not null))
        {
            return true;
        }

        var mapped = new ParameterList(table.Dialect);
        foreach (var member in members)
        {
            var value = member.Get(parameters!);
            if (value is null || ColumnFor(table.Map, member) is not { Codec: var codec })
            {
                mapped.Add(member.Name, value);
            }
            else if (mapped.AddNamed(member.Name, codec.Write(value, null, null), codec.StoredType, null) is not null)
            {
                return false;
            }
        }

        parameters = mapped;
        return true;
    }

    /// <summary>Of several columns of the type, the one with the parameter's name comes first.</summary>
    private static ColumnMap? ColumnFor(TableMap map, Member parameter) => Values.Scalars.Supports(parameter.ValueType) && !parameter.ValueType.IsEnum ? null : map.Columns
        .Where(c => c.Path.Last.ValueType == parameter.ValueType && c.Codec is not JsonCodec)
        .MinBy(c => !c.Path.Last.Name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase));
}
