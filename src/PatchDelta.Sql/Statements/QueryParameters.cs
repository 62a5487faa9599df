using System.Collections;
using Dapper;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>
/// The parameters of the app's own query. Typed ids, enums and GUIDs go as the table's columns store them; the rest are
/// Dapper's.
/// </summary>
internal static class QueryParameters
{
    /// <summary>
    /// One set for each form that a column may hold a value in, to be tried in turn. None if no column can hold a
    /// value, so that no row has it.
    /// </summary>
    public static IEnumerable<object?> Of(TableSql table, object? parameters)
    {
        var members = parameters is null or SqlMapper.IDynamicParameters or IEnumerable
            ? []
            : TypeModel.Of(parameters.GetType()).Members;
        if (!members.Any(m => ColumnFor(table.Map, m) is not null))
        {
            yield return parameters;
            yield break;
        }

        for (var (form, forms) = (0, 1); form < forms; form++)
        {
            var mapped = new ParameterList(table.Dialect);
            foreach (var member in members)
            {
                var value = member.Get(parameters!);
                if (value is null || ColumnFor(table.Map, member) is not { Codec: var codec })
                {
                    mapped.AddAsIs(member.Name, value);
                    continue;
                }

                var stored = codec.Write(value, null, null);
                var spellings = stored is null ? null : table.Dialect.FormsOf(stored);
                forms = Math.Max(forms, spellings?.Length ?? 1);
                if (mapped.AddNamed(member.Name, spellings?[form] ?? stored, codec.StoredType, null) is not null)
                {
                    yield break;
                }
            }

            yield return mapped;
        }
    }

    /// <summary>Of several columns of the type, the one with the parameter's name comes first.</summary>
    private static ColumnMap? ColumnFor(TableMap map, Member parameter) =>
        parameter.ValueType is { IsEnum: false } type && type != typeof(Guid) && Scalars.Supports(type)
            ? null
            : map
                .Columns.Where(c => c.Path.Last.ValueType == parameter.ValueType && c.Codec is not JsonCodec)
                .MinBy(c => !c.Path.Last.Name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase));
}
