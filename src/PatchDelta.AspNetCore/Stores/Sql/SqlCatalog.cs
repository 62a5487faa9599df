using System.Collections.Concurrent;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>The SQL mapping, in the terms that all stores share.</summary>
internal sealed class SqlCatalog(SqlOptions options) : IStorageCatalog
{
    private readonly ConcurrentDictionary<Type, StorageModel> _models = new();

    /// <summary>By attributes alone.</summary>
    public static SqlCatalog Default { get; } = new(SqlOptions.Default);

    public MemberUse UseOf(Member member) =>
        member switch
        {
            _ when options.IsRelation(member) => MemberUse.Navigation,
            _ when options.IsColumn(member) => MemberUse.Stored,
            _ => MemberUse.Unknown,
        };

    public StorageModel Describe(Type type) =>
        _models.GetOrAdd(type, static (t, sql) => Describe(sql.MapOf(t), sql), options);

    private static StorageModel Describe(TableMap map, SqlOptions options)
    {
        var members = Array.ConvertAll(map.Columns, Describe);
        return new StorageModel(members, Array.ConvertAll(map.Keys, key => members[key.Index]), map.NotMapped)
        {
            UnmappedMembers =
            [
                .. map.Unmapped.Select(m => m.Path).OfType<MemberPath>().Select(p => UnmappedMembers(p, map, options)),
            ],
        };
    }

    /// <summary>It is stored in the form that its JSON has, so that is what compares it.</summary>
    private static StoredMember UnmappedMembers(MemberPath path, TableMap map, SqlOptions options)
    {
        var slot = new Lazy<ValueSlot>(() => options.Contract.EntityOf(map.Type).FindDeltaMember(path.Name)!.Last.Slot);
        var isCollection = Collection.Of(path.Last.ValueType) is not null;
        return new StoredMember
        {
            Path = path,
            Same = (a, b) => slot.Value.Same(a, b),
            FromText = _ => null,
            NeedsName = true,
            IsGenerated = map.Unmapped.Any(m => m.Path == path && m.IsGenerated),
            CopyDocument = isCollection ? value => slot.Value.Copy(value) : null,
        };
    }

    private static StoredMember Describe(ColumnMap column) =>
        new()
        {
            Path = column.Path,
            Same = column.Codec.Same,
            FromText = text => RowKey.Convert(column, text),
            IsKey = column.IsKey,
            IsVersion = column.IsVersion || column.IsTimestamp,
            IsGenerated = column.IsGenerated,
            ComparesContent = column.Codec is not HandlerCodec,
            CanChangeUnseen =
                column.Codec is HandlerCodec or ConvertedCodec && Mutability.CanChangeInPlace(column.Path.Last.Type),
            CopyDocument = column.Codec is JsonCodec json ? value => json.Slot.Copy(value) : null,
        };
}
